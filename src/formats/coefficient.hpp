#pragma once

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include "blocksdp/sparse.hpp"

// What the parsers produce. They need no MPI, and keep nothing that grows with the file.

namespace blocksdp {

/// Where a file gives a value: the line, and whether it lies on the far side of a diagonal.
class Origin {
 public:
  Origin() = default;
  explicit Origin(Index line, bool is_mirrored = false) : code_(2 * line + Index{is_mirrored}) {}

  [[nodiscard]] Index line() const { return code_ / 2; }
  [[nodiscard]] bool is_mirrored() const { return code_ % 2 != 0; }

 private:
  Index code_ = 0;
};

/// An entry of A, or, under one of two special row numbers, of c or of b.
struct Coefficient {
  static constexpr Index objective = -1;
  static constexpr Index right_side = -2;

  Index row = 0;
  Index position = 0;
  double value = 0;
  Origin origin;
};

/// Collects items, and passes them on a batch at a time.
template <class T>
class Batcher {
 public:
  explicit Batcher(std::function<void(std::vector<T>)> deliver) : deliver_(std::move(deliver)) {}

  void add(const T& item) {
    batch_.push_back(item);
    if (batch_.size() < batch_size) return;
    flush();
    batch_.reserve(batch_size);
  }

  void flush() {
    if (!batch_.empty()) deliver_(std::exchange(batch_, {}));
  }

 private:
  static constexpr std::size_t batch_size = 1 << 16;

  std::function<void(std::vector<T>)> deliver_;
  std::vector<T> batch_;
};

/// What an entry that is given more than once means.
enum class Repeats {
  summed,
  kept_once_if_equal,
  refused  ///< Except that one of an equal pair (i, j), (j, i) is kept.
};

}  // namespace blocksdp
