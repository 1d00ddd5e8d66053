#include "cones/partial_projector.hpp"

#include <cmath>
#include <numeric>

#include "cones/full_projection.hpp"
#include "linalg/dense/definiteness.hpp"
#include "linalg/eigen/lobpcg.hpp"

// Theorem 5.1 of the paper: if (V, Θ) are positive Ritz pairs of M and R = MV − VΘ, then
//
//   ‖VΘVᵀ − Π(M)‖² ≤ 2‖R‖² + ‖Π(V⊥ᵀMV⊥)‖².
//
// LOBPCG drives down the first term. Spare Ritz pairs estimate the second, and confirm() bounds it.

namespace blocksdp {
namespace {

/// Rounding hides smaller errors, relative to the block's norm.
constexpr double finest_tolerance = 1e-12;
constexpr double rounding_residual = 1e-15;

/// The first term's share of the squared tolerance.
constexpr double residual_share = 0.75;

/// If no missed eigenvalue is larger, the second term keeps within its share.
double harmless_eigenvalue(double tolerance, Index order) {
  return tolerance * std::sqrt((1 - residual_share) / static_cast<double>(order));
}

Index count_above(const Vector& values, double level) {
  return std::ranges::count_if(values, [&](double value) { return value > level; });
}

/// What each Ritz pair adds to the squared error. A spare one may hide an eigenvalue as high as
/// its value plus its residual.
Vector error_terms(const Vector& values, const Vector& residuals) {
  Vector terms(residuals.size());
  for (std::size_t j = 0; j < terms.size(); ++j) {
    terms[j] =
        values[j] > 0 ? 2 * square(residuals[j]) : square(std::max(0.0, values[j] + residuals[j]));
  }
  return terms;
}

template <class T>
ShallowPreconditioner::Spectrum shallow_spectrum(Vector vectors, const std::vector<T>& eigenvalues,
                                                 double sign, Columns shallow) {
  ShallowPreconditioner::Spectrum spectrum{std::move(vectors)};
  for (Index j = 0; j < std::ssize(eigenvalues); ++j) {
    const double depth = std::max(0.0, -sign * eigenvalues[j]);
    spectrum.mean_depth += depth / static_cast<double>(eigenvalues.size());
    if (shallow.contains(j)) spectrum.depths.push_back(depth);
  }
  return spectrum;
}

}  // namespace

PartialProjector::PartialProjector(BlockView block, const PathChoice& choice)
    : block_(block), choice_(choice), products_(block.grid, block.order) {}

PartialProjector::~PartialProjector() = default;

std::optional<Index> PartialProjector::project(ConstSpan w, Span x, const Inexactness& allowed,
                                               DenseMatrix<double>& scratch) {
  if (lobpcg_ == nullptr || !(allowed.error > 0)) return std::nullopt;
  if (!choice_.prefers_partial(pairs_, allowed.single_precision)) return std::nullopt;
  if (choice_.is_renewal_due(pairs_, allowed.single_precision)) return std::nullopt;
  const double unit = norm(block_.grid.comm(), w);
  const Task task{w, unit, std::min(allowed.error / unit, 1.0), allowed.single_precision};
  if (!(unit > 0 && task.tolerance >= finest_tolerance)) return std::nullopt;

  std::optional<Pairs> pairs = find_pairs(task);
  const bool needs_check = pairs && (pairs->is_doubtful || choice_.is_check_due());
  if (!pairs || (needs_check && !confirm(task, *pairs, x, scratch))) {
    choice_.record_failure(pairs_, allowed.single_precision);
    ++counts_.fallbacks;
    return std::nullopt;
  }

  // Π(w) = ‖w‖Π(M) on the positive side, and w + ‖w‖Π(M) on the negative.
  scale(pairs->values, unit);
  products_.expand(pairs->vectors, pairs->values, sign_ > 0 ? 0 : 1, w, x);
  ++counts_.projections;
  is_in_use_ = true;
  const Index found = std::ssize(pairs->values);
  return sign_ > 0 ? found : block_.order - found;
}

std::optional<PartialProjector::Pairs> PartialProjector::find_pairs(const Task& task) {
  const Lobpcg::Product matrix = [&](Vector& thin) {
    products_.multiply(task.w, sign_ / task.unit, thin);
  };
  const double target = residual_share * square(task.tolerance);
  const Vector& values = lobpcg_->values();
  bool is_doubtful = false;

  lobpcg_->restart(matrix, products_.diagonal(task.w, sign_ / task.unit));
  for (Index steps = 0;; ++steps, ++counts_.steps) {
    // Eigenvalues at zero, however many, need no pairs of their own.
    const Index wanted = count_above(values, harmless_eigenvalue(task.tolerance, block_.order) / 2);
    is_doubtful = is_doubtful || wanted == std::ssize(values);
    pairs_ = tracked_pairs(wanted);
    if (steps > choice_.step_limit(pairs_, task.single_precision)) return std::nullopt;

    const Index kept = std::min(pairs_, std::ssize(values));
    const Vector& residuals = lobpcg_->keep(kept);
    const Vector terms = error_terms(values, residuals);
    // The first step is always taken and moves every pair, so that the spare ones keep up.
    std::vector<Index> active;
    for (Index j = 0; j < kept; ++j) {
      const bool matters = steps == 0 || terms[j] > target / (10 * kept);
      if (matters && residuals[j] > rounding_residual) active.push_back(j);
    }
    const bool is_accurate = kept == pairs_ && std::reduce(terms.begin(), terms.end()) <= target;
    if (is_accurate && (steps > 0 || active.empty())) {
      choice_.record_partial(pairs_, steps);
      const Index count = std::min(kept, count_above(values, 0));
      return Pairs{{values.begin(), values.begin() + count}, lobpcg_->vectors(count), is_doubtful};
    }
    lobpcg_->step(matrix, std::move(active), pairs_ - kept);
  }
}

bool PartialProjector::confirm(const Task& task, const Pairs& pairs, Span segment,
                               DenseMatrix<double>& scratch) {
  // If δI − M + 2VVᵀ is positive definite, every eigenvalue of V⊥ᵀMV⊥ is below δ.
  ++counts_.checks;
  choice_.record_check();
  products_.expand(pairs.vectors, Vector(pairs.values.size(), 2), -sign_ / task.unit, task.w,
                   segment);
  scratch.load_triangle(block_.grid, block_.order, segment);
  return is_positive_definite(scratch, harmless_eigenvalue(task.tolerance, block_.order));
}

template <class T>
std::optional<SmallerSide> PartialProjector::project_afresh(SymmetricEigensolver<T>& solver,
                                                            ConstSpan w, Span x) {
  lobpcg_.reset();
  choice_.record_full();
  const std::optional<double> unit = load_normalised(solver, block_, w);
  if (!unit || !solver.decompose()) {
    std::ranges::fill(x, std::nan(""));
    return std::nullopt;
  }
  const SmallerSide side = smaller_side(solver.eigenvalues());
  sign_ = side.is_positive ? 1 : -1;
  pairs_ = tracked_pairs(side.columns.count);
  const bool goes_partial = choice_.prefers_partial(pairs_, std::is_same_v<T, float>);
  is_in_use_ = is_in_use_ && goes_partial;

  const auto outermost = [&](Index count) {
    return Columns{side.is_positive ? block_.order - count : 0, count};
  };
  const Columns shallow = outermost(choice_.preconditioning_pairs(pairs_));
  DenseMatrix<T>& vectors = solver.eigenvectors(goes_partial ? shallow : side.columns);
  if (goes_partial) {
    lobpcg_ = std::make_unique<Lobpcg>(block_.grid.comm(), block_.order,
                                       products_.thin_copy(vectors, outermost(pairs_)),
                                       shallow_spectrum(products_.thin_copy(vectors, shallow),
                                                        solver.eigenvalues(), sign_, shallow));
  }
  rebuild_projection(vectors, solver.eigenvalues(), side, *unit, solver.matrix(), w, x);
  return side;
}

template std::optional<SmallerSide> PartialProjector::project_afresh(SymmetricEigensolver<float>&,
                                                                     ConstSpan, Span);
template std::optional<SmallerSide> PartialProjector::project_afresh(SymmetricEigensolver<double>&,
                                                                     ConstSpan, Span);

}  // namespace blocksdp
