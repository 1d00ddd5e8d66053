#pragma once

#include <span>

#include "linalg/dense/dense_matrix.hpp"
#include "parallel/stop_token.hpp"

namespace blocksdp {

/// A sparse vector a that stands for weight·aaᵀ.
struct WeightedColumn {
  std::span<const int> rows;  ///< Rising.
  ConstSpan values;
  double weight = 1;
};

/// The work of adding one with so many entries to a matrix of this order.
double outer_product_work(double entries, double order);

/// Adds them all to some columns of an upper triangle, which `sums` holds at the length
/// `panel.end()`. Not collective, and left undone at a stop.
template <class T>
void add_outer_products(std::span<const WeightedColumn> columns, Columns panel, T* sums,
                        StopToken stop);

}  // namespace blocksdp
