#pragma once

#include <memory>

#include "linalg/operators/sparse_operator.hpp"
#include "methods/sgs_admm/inner_solves.hpp"
#include "methods/sgs_admm/options.hpp"
#include "problem/context.hpp"

namespace blocksdp::sgs {

/// Minimises the augmented Lagrangian over the multipliers of B, the slides' y_I:
///
///     (BB* + I)Δ = q − Bp,   w ← w + Δ,   p ← p + B*Δ,   q ← q − Δ
///
/// which projects (p, q) onto the subspace Bp = q.
class InequalityBlock {
 public:
  virtual ~InequalityBlock() = default;

  /// Collective.
  virtual void minimise(Span p, Span q, Span w, Visit visit, InnerSolves& solves) = 0;
};

/// Collective. The choice is noted in the log.
std::unique_ptr<InequalityBlock> make_inequality_block(const SparseOperator& b,
                                                       const Options& options,
                                                       const Context& context);

}  // namespace blocksdp::sgs
