#pragma once

#include <array>
#include <vector>

#include "linalg/vector.hpp"

namespace blocksdp {

/// A few small symmetric matrices, decomposed side by side in the lanes of the vector unit. LAPACK
/// spends most of its time on such a matrix waiting for scalar square roots and divisions.
class MatrixBatch {
 public:
  static constexpr Index width = 4;

  /// The same entry of each matrix.
  struct alignas(width * sizeof(double)) Lanes {
    double v [[gnu::vector_size(width * sizeof(double))]];
  };

  /// Of take_positive_parts(), however many lanes are in use.
  static constexpr double work(double order) {
    return order * (90 * order * order + 2500 * order + 5000);
  }

  /// Empties the batch, for matrices of at most this order.
  void reset(Index order);
  /// From a triangle in the internal order of a point.
  void load(Index lane, Index order, ConstSpan triangle);
  /// Replaces each matrix by its projection onto the PSD cone. False if that did not converge.
  [[nodiscard]] bool take_positive_parts();
  /// Returns the projection's rank. A matrix that was not finite gives NaN.
  Index store(Index lane, Index order, Span triangle) const;

 private:
  Index order_ = 0;
  std::array<double, width> units_{};
  std::vector<Lanes> square_;    ///< By rows: the matrices, and then their eigenvectors.
  std::vector<Lanes> triangle_;  ///< The results.
  std::vector<Lanes> diagonal_;
  std::vector<Lanes> scratch_;
};

}  // namespace blocksdp
