#pragma once

#include <cstddef>
#include <cstdlib>
#include <new>

namespace blocksdp {

/// For a vector of numbers that only grows. Its new entries are zero without being written, so
/// the triangle that a symmetric matrix never touches takes no memory.
template <class T>
struct ZeroedAllocator {
  using value_type = T;

  ZeroedAllocator() = default;
  template <class Other>
  explicit ZeroedAllocator(const ZeroedAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    void* memory = std::calloc(count, sizeof(T));
    if (memory == nullptr) throw std::bad_alloc();
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t /*count*/) { std::free(memory); }
  void construct(T* /*entry*/) {}

  friend bool operator==(ZeroedAllocator, ZeroedAllocator) = default;
};

}  // namespace blocksdp
