#pragma once

#include <span>
#include <vector>

#include "linalg/dense/shared_matrix.hpp"
#include "methods/interior_point/cones/cones.hpp"

namespace blocksdp::interior {

/// The part of the Schur complement that is Σ weight·aaᵀ: this rank's columns of A for scalars and
/// second-order cones, and one more column for each cone's term of rank one.
class OuterProducts {
 public:
  explicit OuterProducts(const ScaledForm& form);
  OuterProducts(const OuterProducts&) = delete;
  OuterProducts& operator=(const OuterProducts&) = delete;

  /// Their rows never change.
  [[nodiscard]] const std::vector<WeightedColumn>& columns() const { return columns_; }
  /// The places of those that a sparse matrix had better leave out. The rest stay semidefinite.
  [[nodiscard]] const std::vector<std::size_t>& long_ones() const { return long_ones_; }
  void update(const Cones& cones);

 private:
  /// A times a cone's vector of rank one.
  struct Image {
    std::vector<int> rows;
    Vector values;
    /// The cone's first column has a negative weight, which only the image makes up for. If the
    /// image is long, the column takes the opposite weight, and comes again after it with the rest.
    bool repeats_head = false;
  };

  const ScaledForm& form_;
  std::vector<Image> images_;
  std::vector<WeightedColumn> columns_;
  std::vector<std::size_t> long_ones_;
  Vector scratch_;
};

}  // namespace blocksdp::interior
