#pragma once

#include "methods/interior_point/form/conic_form.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp::interior {

/// What a step on a form would take, predicted from counts of its entries.
struct FormCost {
  double rows = 0;
  double nonzeros = 0;
  double forming = 0;  ///< The Schur complement.
  double cones = 0;    ///< All but that matrix.
  /// The triangles that blocks and columns give to a sparse Schur complement, and a guess at the
  /// work of factoring it.
  double sparse_terms = 0;
  double sparse_factoring = 0;

  [[nodiscard]] double dense_factoring() const;
  [[nodiscard]] bool looks_sparse() const;
  [[nodiscard]] double step() const;
};

/// Collective.
FormCost cost_of(const Communicator& comm, const ConicForm& form);

}  // namespace blocksdp::interior
