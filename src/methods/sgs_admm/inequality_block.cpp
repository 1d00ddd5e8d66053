#include "methods/sgs_admm/inequality_block.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "blocksdp/error.hpp"
#include "linalg/eigen/leading_eigenpairs.hpp"
#include "linalg/operators/normal_solver.hpp"
#include "linalg/sparse/sparse_cholesky.hpp"

namespace blocksdp::sgs {
namespace {

/// The back ends that find Δ itself.
class ByRows : public InequalityBlock {
 protected:
  explicit ByRows(const SparseOperator& b)
      : b_(b), residual_(b.local_rows()), change_(b.local_rows()), point_(b.local_columns()) {}

  void find_residual(ConstSpan p, ConstSpan q) {
    b_.apply(p, residual_);
    combine(residual_, 1, q, -1, residual_);
  }

  void apply_change(Span p, Span q, Span w) {
    b_.apply_adjoint(change_, point_);
    add_multiple(p, 1, point_);
    add_multiple(q, -1, change_);
    add_multiple(w, 1, change_);
  }

  /// BB* + I
  LinearMap system() {
    return [this](ConstSpan in, Span out) {
      b_.apply_adjoint(in, point_);
      b_.apply(point_, out);
      add_multiple(out, 1, in);
    };
  }

  const SparseOperator& b_;
  Vector residual_;
  Vector change_;
  Vector point_;
};

class FactoredRows final : public ByRows {
 public:
  FactoredRows(const SparseOperator& b, std::unique_ptr<NormalSolver> solver)
      : ByRows(b), solver_(std::move(solver)) {}

  void minimise(Span p, Span q, Span w, Visit /*visit*/, InnerSolves& /*solves*/) override {
    find_residual(p, q);
    solver_->solve(1, residual_, change_, residual_below(0), 0);
    apply_change(p, q, w);
  }

 private:
  std::unique_ptr<NormalSolver> solver_;
};

class PreconditionedRows final : public ByRows {
 public:
  PreconditionedRows(const SparseOperator& b, Index pairs, PhaseClock& phases)
      : ByRows(b),
        phases_(phases),
        leading_(b.comm(), b.local_rows(), system(), pairs),
        cg_(
            b.comm(), b.local_rows(), system(),
            [this](ConstSpan in, Span out) { leading_.apply_inverse(in, out); }, "inequality_") {}

  void minimise(Span p, Span q, Span w, Visit visit, InnerSolves& solves) override {
    const auto timer = phases_.time("linear_solve");
    find_residual(p, q);
    if (solves.can_skip(visit, norm(b_.comm(), residual_))) return;
    solves.cg_steps += cg_.solve(residual_, change_, residual_below(solves.allowed_residual),
                                 InnerSolves::max_cg_steps);
    apply_change(p, q, w);
  }

 private:
  PhaseClock& phases_;
  LeadingEigenpairs leading_;
  ConjugateGradient cg_;
};

/// Adds ½‖w − wᵏ‖² in the metric T of the slides' (27), so that the system is the preconditioner.
class ProximalRows final : public ByRows {
 public:
  ProximalRows(const SparseOperator& b, Index pairs)
      : ByRows(b), leading_(b.comm(), b.local_rows(), system(), pairs) {}

  void minimise(Span p, Span q, Span w, Visit visit, InnerSolves& /*solves*/) override {
    if (visit == Visit::first) {
      find_residual(p, q);
    } else {
      // The first visit left q − Bp = T(w − wᵏ), and only p has moved since.
      add_multiple(first_p_, -1, p);
      b_.apply(first_p_, residual_);
    }
    leading_.apply_inverse(residual_, change_);
    apply_change(p, q, w);
    if (visit == Visit::first) first_p_.assign(p.begin(), p.end());
  }

 private:
  LeadingEigenpairs leading_;
  Vector first_p_;
};

/// For more rows than variables: p ← (B*B + I)⁻¹(p + B*q), q ← Bp.
class FactoredColumns final : public InequalityBlock {
 public:
  FactoredColumns(const SparseOperator& b, SparseCholesky cholesky, PhaseClock& phases)
      : b_(b), cholesky_(std::move(cholesky)), phases_(phases), right_side_(b.local_columns()) {
    const auto timer = phases_.time("factorisation");
    if (!cholesky_.factor(1)) {
      throw Error("the factorisation of B*B + α²I failed; try --set sgs.inequality_solver=pcg");
    }
  }

  void minimise(Span p, Span q, Span w, Visit /*visit*/, InnerSolves& /*solves*/) override {
    b_.apply_adjoint(q, right_side_);
    add_multiple(right_side_, 1, p);
    {
      const auto timer = phases_.time("linear_solve");
      cholesky_.solve(right_side_, p);
    }
    add_multiple(w, 1, q);
    b_.apply(p, q);
    add_multiple(w, -1, q);
  }

 private:
  const SparseOperator& b_;
  SparseCholesky cholesky_;
  PhaseClock& phases_;
  Vector right_side_;
};

/// Nothing if the factor of B*B is predicted to have more than `affordable` nonzeros.
std::optional<SparseCholesky> analyse_columns(const SparseOperator& b, double affordable,
                                              PhaseClock& phases) {
  const auto timer = phases.time("factorisation");
  double pairs = 0;
  for_each_row(b.matrix(), [&](Index /*row*/, auto /*columns*/, ConstSpan values) {
    pairs += square(static_cast<double>(values.size()));
  });
  const auto columns = static_cast<double>(b.comm().sum(b.local_columns()));
  if (std::min(b.comm().sum(pairs), square(columns)) / 2 > affordable) return std::nullopt;

  OwnedMat product;
  check_petsc(
      MatMatMult(b.transpose(), b.matrix(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
  // Solves with supernodes were ten times slower on the thin columns of B*B.
  SparseCholesky cholesky(b.comm(), std::move(product), SparseCholesky::Spread::if_large, 1000);
  if (cholesky.predicted_nonzeros() > affordable) return std::nullopt;
  return cholesky;
}

/// Factors the smaller of the two systems; null if that is not `required` and too costly.
std::unique_ptr<InequalityBlock> make_factored(const SparseOperator& b, bool required,
                                               const Context& context) {
  const Communicator& comm = b.comm();
  if (!SparseCholesky::is_available(comm.size())) {
    if (!required) return nullptr;
    throw InputError(
        "sgs.inequality_solver = cholesky needs a PETSc with CHOLMOD (one rank) or MUMPS "
        "(several)");
  }
  if (comm.sum(b.local_rows() - b.local_columns()) <= 0 || b.nonzeros() == 0) {
    NormalOptions options;
    if (required) options.back_end = NormalBackEnd::cholesky;
    auto solver = std::make_unique<NormalSolver>(b, std::move(options), context.phases);
    if (!solver->is_direct()) return nullptr;
    context.note("inequalities: Cholesky factor of BB* + α²I");
    return std::make_unique<FactoredRows>(b, std::move(solver));
  }
  const double affordable =
      required ? infinity : affordable_factor(static_cast<double>(b.nonzeros()), comm.size());
  std::optional<SparseCholesky> cholesky = analyse_columns(b, affordable, context.phases);
  if (!cholesky) return nullptr;
  context.note(fmt::format("inequalities: Cholesky factor of B*B + α²I, with {:.2g} nonzeros",
                           cholesky->predicted_nonzeros()));
  return std::make_unique<FactoredColumns>(b, std::move(*cholesky), context.phases);
}

}  // namespace

std::unique_ptr<InequalityBlock> make_inequality_block(const SparseOperator& b,
                                                       const Options& options,
                                                       const Context& context) {
  const std::string& solver = options.inequality_solver;
  if (solver == "proximal") {
    context.note("inequalities: a proximal term from the leading eigenpairs of BB*");
    return std::make_unique<ProximalRows>(b, options.eigenpairs);
  }
  if (solver != "pcg") {
    if (auto factored = make_factored(b, solver == "cholesky", context)) return factored;
  }
  context.note("inequalities: CG, preconditioned by the leading eigenpairs of BB*");
  return std::make_unique<PreconditionedRows>(b, options.eigenpairs, context.phases);
}

}  // namespace blocksdp::sgs
