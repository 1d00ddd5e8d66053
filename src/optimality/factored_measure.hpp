#pragma once

#include <span>

#include "optimality/measure.hpp"

namespace blocksdp {

/// assess() for a solution that holds a factor. Allocates nothing of the block's squared order.
Assessment assess_factored(const Problem& problem, const Solution& solution,
                           const Context& context);

/// Collective: the symmetric_rows() of c − A*y for a single PSD block, from any pieces of y.
SparseRows slack_rows(const Problem& problem, const std::vector<double>& y);

/// Collective: the entries of VVᵀ at this rank's packed `positions`.
std::vector<double> factor_entries(const Problem& problem, const DenseRows& factor,
                                   std::span<const Index> positions);

}  // namespace blocksdp
