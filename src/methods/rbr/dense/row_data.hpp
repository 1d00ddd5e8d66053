#pragma once

#include "methods/rbr/dense/dense_point.hpp"

namespace blocksdp::rbr {

/// What c and A hold in one row of a square. An off-diagonal coefficient is doubled, as in (2.5).
struct Row {
  struct Term {
    Index constraint = 0;  ///< Among `constraints`.
    Index slot = 0;        ///< In `support`.
    double value = 0;
  };

  Index square = 0;
  std::vector<Index> support;      ///< The row's own index, then the other columns in use.
  Vector cost;                     ///< One value for each of those.
  std::vector<Index> constraints;  ///< The rows of A that touch it.
  std::vector<Term> terms;         ///< In the order of the constraints.
};

/// The problem as one to minimise, by rows of X and whole on every rank. Each constraint is divided
/// by the norm of its coefficients, which leaves those of the paper as they are.
struct RowData {
  /// Collective.
  RowData(const Problem& problem, const std::vector<Square>& squares);

  std::vector<Row> rows;
  Vector divisors;  ///< Of the constraints.
  Vector b;
  double cost_norm = 0;
};

}  // namespace blocksdp::rbr
