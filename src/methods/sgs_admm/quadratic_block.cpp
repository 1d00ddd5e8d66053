#include "methods/sgs_admm/quadratic_block.hpp"

#include <cmath>

namespace blocksdp::sgs {

QuadraticBlock::QuadraticBlock(const ScaledTerms& terms, PhaseClock& phases)
    : terms_(terms),
      phases_(phases),
      w_(terms.problem.c.size()),
      qw_(w_.size()),
      cg_(
          terms.comm(), std::ssize(w_),
          [this](ConstSpan in, Span out) {
            terms_.apply_quadratic(in, out);
            combine(out, 1, in, penalty_, out);
          },
          [this](ConstSpan in, Span out) { divide_by_diagonal(in, out); }, "quadratic_") {}

void QuadraticBlock::minimise(Span p, double penalty, Visit visit, InnerSolves& solves) {
  const auto timer = phases_.time("linear_solve");
  penalty_ = penalty;
  if (visit == Visit::second) add_multiple(p, penalty, qw_);
  if (terms_.is_quadratic_diagonal()) {
    divide_by_diagonal(p, w_);
    terms_.apply_quadratic(w_, qw_);
  } else {
    refine(p, visit, solves);
  }
  add_multiple(p, -penalty, qw_);
}

void QuadraticBlock::divide_by_diagonal(ConstSpan in, Span out) const {
  const Vector& diagonal = terms_.quadratic_diagonal;
  for (std::size_t k = 0; k < in.size(); ++k) out[k] = in[k] / (1 + penalty_ * diagonal[k]);
}

void QuadraticBlock::refine(ConstSpan p, Visit visit, InnerSolves& solves) {
  residual_.resize(w_.size());
  change_.resize(w_.size());
  combine(residual_, 1, p, -1, w_);
  add_multiple(residual_, -penalty_, qw_);
  if (solves.can_skip(visit, norm(terms_.comm(), residual_))) return;
  solves.cg_steps += cg_.solve(residual_, change_, residual_below(solves.allowed_residual),
                               InnerSolves::max_cg_steps);
  add_multiple(w_, 1, change_);
  terms_.apply_quadratic(w_, qw_);
}

double largest_safe_penalty(const ScaledTerms& terms) {
  constexpr double largest_typical_curvature = 1e4;
  if (!terms.has_quadratic() || terms.is_quadratic_diagonal()) return infinity;
  double logarithms = 0;
  double count = 0;
  for (const double entry : terms.quadratic_diagonal) {
    if (entry <= 0) continue;
    logarithms += std::log(entry);
    ++count;
  }
  count = terms.comm().sum(count);
  if (count == 0) return infinity;
  return largest_typical_curvature / std::exp(terms.comm().sum(logarithms) / count);
}

}  // namespace blocksdp::sgs
