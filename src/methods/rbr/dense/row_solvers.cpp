#include "methods/rbr/dense/row_solvers.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/dense_cholesky.hpp"
#include "linalg/eigen/symmetric_eigensolver.hpp"

namespace blocksdp::rbr {
namespace {

/// Row `slot` of the submatrix, without the entry that belongs to the row being solved for.
ConstSpan fixed_part(const RowProblem& problem, Index slot) {
  const std::size_t size = problem.row->support.size();
  return ConstSpan(problem.submatrix).subspan(slot * size + 1, size - 1);
}

/// Sets `product` to Bv on the support, and returns vᵀBv.
double apply_fixed(const RowProblem& problem, ConstSpan v, Vector& product) {
  product.assign(v.size(), 0);
  for (std::size_t slot = 1; slot < v.size(); ++slot) {
    product[slot] = local_dot(fixed_part(problem, static_cast<Index>(slot)), v.subspan(1));
  }
  return std::max(0.0, local_dot(v, product));
}

/// The paper's b^k for a constraint of one term, whose value is ±1.
double shifted_target(const RowProblem& problem, const Row::Term& term) {
  return term.value * (problem.targets[term.constraint] +
                       problem.penalty * problem.multipliers[term.constraint]);
}

/// Algorithm 4: y = −Bĉ/2λ, with λ the positive root of 4μλ³ + 4(b − μc − ν)λ² − γ.
class DiagonalRowSolver final : public RowSolver {
 public:
  void solve(const RowProblem& problem, RowSolution& solution) override {
    const Row& row = *problem.row;
    const double mu = problem.penalty;
    const double free_diagonal = shifted_target(problem, row.terms.front()) - mu * row.cost[0];
    const double gamma = apply_fixed(problem, row.cost, product_);
    solution.diagonal = free_diagonal;
    if (gamma == 0) return;

    // The cubic is convex and rising above its root, so Newton's steps fall to it from this bound.
    const double p = free_diagonal - problem.margin;
    double lambda = std::max(0.0, -p / mu) + std::cbrt(gamma / (4 * mu));
    for (double last = infinity; lambda < last;) {
      last = lambda;
      lambda -= (4 * square(lambda) * (mu * lambda + p) - gamma) /
                (4 * lambda * (3 * mu * lambda + 2 * p));
    }
    add_multiple(Span(solution.weights).subspan(1), -0.5 / lambda, ConstSpan(row.cost).subspan(1));
    solution.multiplier = lambda;
  }

 private:
  Vector product_;
};

/// Algorithm 5: y = X_{·α}(2μcI + X_αα)⁻¹b̃, for the observed columns α. An unobserved row becomes
/// ν on the diagonal alone.
class CompletionRowSolver final : public RowSolver {
 public:
  void solve(const RowProblem& problem, RowSolution& solution) override {
    const Row& row = *problem.row;
    const Index count = std::ssize(row.terms);
    const Index size = std::ssize(row.support);
    solution.multiplier = row.cost[0];
    system_.resize(count * count);
    right_side_.resize(count);
    for (Index j = 0; j < count; ++j) {
      const double* entries = &problem.submatrix[row.terms[j].slot * size];
      for (Index i = 0; i <= j; ++i) system_[j * count + i] = entries[row.terms[i].slot];
      system_[j * count + j] += 2 * problem.penalty * row.cost[0];
      right_side_[j] = shifted_target(problem, row.terms[j]);
    }
    // Only a start outside the cone fails here, and clearing its rows brings it in.
    if (!factor_cholesky(system_, count)) return;
    solve_cholesky(system_, right_side_);
    for (Index j = 0; j < count; ++j) solution.weights[row.terms[j].slot] += right_side_[j];
  }

 private:
  Vector system_;
  Vector right_side_;
};

/// Algorithm 3. Split Ã = [a H] and c̃ − Ãᵀπ = (c, ĉ), and let r = (Ãu − b̃)/μ. Stationarity is
///   y = −B(ĉ + Hᵀr)/2λ,   c + aᵀr = λ,   (2λμI + HBHᵀ)r = 2λ(aξ − b̃) − HBĉ.
/// In the eigenvectors of HBHᵀ, r and ξ cost little for each λ, which is then found from the cone.
class GeneralRowSolver final : public RowSolver {
 public:
  void solve(const RowProblem& problem, RowSolution& solution) override {
    const Row& row = *problem.row;
    cost_ = row.cost;
    for (const Row::Term& term : row.terms) {
      cost_[term.slot] -= term.value * problem.multipliers[term.constraint];
    }
    gamma_ = apply_fixed(problem, cost_, product_);
    const DenseMatrix<double>* basis = diagonalise(problem);
    if (basis == nullptr) return;

    const double lambda = find_multiplier(problem);
    solution.diagonal = respond(problem, lambda);
    solution.multiplier = lambda;
    residual_.assign(modes_.size(), 0);
    for (std::size_t k = 0; k < modes_.size(); ++k) {
      add_multiple(residual_, modes_[k].r, ConstSpan(basis->column(k), modes_.size()));
    }
    for (const Row::Term& term : row.terms)
      cost_[term.slot] += term.value * residual_[term.constraint];
    add_multiple(Span(solution.weights).subspan(1), -0.5 / lambda, ConstSpan(cost_).subspan(1));
  }

 private:
  /// An eigenvalue of HBHᵀ, and the components of a, b̃, q = HBĉ and r along its eigenvector.
  struct Mode {
    double value = 0;
    double a = 0;
    double b = 0;
    double q = 0;
    double r = 0;
  };

  /// Sets the upper triangle of HBHᵀ, and returns whether it is finite.
  bool form_gram(const RowProblem& problem, DenseMatrix<double>& gram) {
    const Row& row = *problem.row;
    const Index count = std::ssize(row.constraints);
    gram.reshape(alone_, count, count);
    double trace = 0;
    auto end = row.terms.begin();
    for (Index j = 0; j < count; ++j) {
      image_.assign(row.support.size(), 0);
      for (; end != row.terms.end() && end->constraint == j; ++end) {
        if (end->slot == 0) continue;
        add_multiple(Span(image_).subspan(1), end->value, fixed_part(problem, end->slot));
      }
      double* column = gram.column(j);
      std::fill_n(column, count, 0);
      for (const Row::Term& term : std::span(row.terms.begin(), end)) {
        column[term.constraint] += term.value * image_[term.slot];
      }
      trace += column[j];
    }
    return std::isfinite(trace);
  }

  /// Sets the modes, and returns the eigenvectors; or null if X has broken down.
  const DenseMatrix<double>* diagonalise(const RowProblem& problem) {
    const Row& row = *problem.row;
    const Index count = std::ssize(row.constraints);
    modes_.assign(count, {});
    if (count == 0) return &solver_.matrix();
    if (!form_gram(problem, solver_.matrix()) || !solver_.decompose()) return nullptr;
    for (Index k = 0; k < count; ++k) modes_[k].value = std::max(0.0, solver_.eigenvalues()[k]);
    const DenseMatrix<double>& basis = solver_.eigenvectors({0, count});
    for (Index k = 0; k < count; ++k) {
      const ConstSpan vector(basis.column(k), count);
      modes_[k].b = local_dot(vector, problem.targets);
      for (const Row::Term& term : row.terms) {
        const double component = term.value * vector[term.constraint];
        (term.slot == 0 ? modes_[k].a : modes_[k].q) +=
            component * (term.slot == 0 ? 1 : product_[term.slot]);
      }
    }
    return &basis;
  }

  /// Sets r for this λ, and returns ξ; or zero if no constraint holds ξ.
  double respond(const RowProblem& problem, double lambda) {
    const double t = 2 * lambda;
    double numerator = lambda - cost_[0];
    double denominator = 0;
    for (const Mode& mode : modes_) {
      const double ratio = mode.a / (t * problem.penalty + mode.value);
      numerator += ratio * (t * mode.b + mode.q);
      denominator += ratio * t * mode.a;
    }
    const double xi = denominator > 0 ? numerator / denominator : 0;
    for (Mode& mode : modes_) {
      mode.r = (t * (mode.a * xi - mode.b) - mode.q) / (t * problem.penalty + mode.value);
    }
    return xi;
  }

  /// Whether the row that answers this λ lies outside the cone, as it does for all smaller λ.
  bool violates_cone(const RowProblem& problem, double lambda) {
    const double xi = respond(problem, lambda);
    double form = gamma_;
    for (const Mode& mode : modes_) form += mode.r * (2 * mode.q + mode.value * mode.r);
    return std::max(0.0, form) / square(2 * lambda) + problem.margin > xi;
  }

  double find_multiplier(const RowProblem& problem) {
    double high = std::max(std::abs(cost_[0]), problem.least_multiplier);
    if (std::ranges::all_of(modes_, [](const Mode& mode) { return mode.a == 0; })) return high;
    while (violates_cone(problem, high) && std::isfinite(high)) high *= 4;
    // The bracket is sought from above, since rounding swamps the test as λ nears zero.
    for (; !violates_cone(problem, high / 4); high /= 4) {
      if (high <= problem.least_multiplier || !std::isfinite(high)) return high;
    }
    double low = high / 4;
    for (int step = 0; step < 48; ++step) {
      const double middle = (low + high) / 2;
      (violates_cone(problem, middle) ? low : high) = middle;
    }
    return high;
  }

  ProcessGrid alone_;
  SymmetricEigensolver<double> solver_;
  std::vector<Mode> modes_;
  Vector cost_;     ///< (c, ĉ)
  Vector product_;  ///< Bĉ
  double gamma_ = 0;
  Vector image_;
  Vector residual_;
};

}  // namespace

std::unique_ptr<RowSolver> make_row_solver(Variant variant) {
  if (variant == Variant::lagrangian) return std::make_unique<DiagonalRowSolver>();
  if (variant == Variant::completion) return std::make_unique<CompletionRowSolver>();
  return std::make_unique<GeneralRowSolver>();
}

}  // namespace blocksdp::rbr
