#pragma once

#include <utility>

namespace blocksdp {

/// Owns a C handle whose library frees it through a pointer to it, as PETSc and SLEPc do.
template <class Handle, auto destroy>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : handle_(std::exchange(other.handle_, Handle{})) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owned() { reset(); }

  operator Handle() const { return handle_; }  // NOLINT(google-explicit-constructor)

  /// Where a C constructor should put a new handle.
  Handle* out() {
    reset();
    return &handle_;
  }

 private:
  void reset() {
    // A destructor has nobody to report a failure to.
    if (handle_ != Handle{}) static_cast<void>(destroy(&handle_));
    handle_ = Handle{};
  }

  Handle handle_{};
};

}  // namespace blocksdp
