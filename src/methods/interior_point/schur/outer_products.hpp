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
  void update(const Cones& cones);

 private:
  /// A times a cone's vector of rank one.
  struct Image {
    std::vector<int> rows;
    Vector values;
  };

  const ScaledForm& form_;
  std::vector<Image> images_;
  std::vector<WeightedColumn> columns_;
  Vector scratch_;
};

}  // namespace blocksdp::interior
