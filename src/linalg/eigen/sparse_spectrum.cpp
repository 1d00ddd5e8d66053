#include "linalg/eigen/sparse_spectrum.hpp"

#include <slepceps.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "linalg/factor/null_space.hpp"
#include "linalg/shell_matrix.hpp"
#include "linalg/sparse/pivot_check.hpp"
#include "linalg/sparse/symmetric_rows.hpp"
#include "parallel/partition.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

/// CG multiplies each eigencomponent of its right-hand side by a polynomial that is 1 at zero.
/// While the curvature stays positive so do its roots, and a component at or below zero cannot
/// shrink. A standard normal component is under this limit with a chance of 0.8 times the limit.
constexpr double probe_residual = 1e-8;

/// Beside a cluster at zero, that CG run costs about so many operations, times √n, per nonzero.
constexpr double probe_cost = 50;
/// Every rank factors the whole matrix, if any does.
constexpr double most_nonzeros_to_factor = 1e6;

/// An eigenvalue far from zero is wanted to this fraction only.
constexpr double relative_resolution = 0.02;

PetscErrorCode resolve_eigenvalue(EPS /*eps*/, PetscScalar value, PetscScalar /*imaginary*/,
                                  PetscReal residual, PetscReal* error, void* resolution) {
  *error =
      residual / std::max(*static_cast<double*>(resolution), relative_resolution * std::abs(value));
  return 0;
}

}  // namespace

struct SparseSpectrum::State {
  [[nodiscard]] Vector diagonal_less(double level) const {
    Vector shifted = diagonal;
    for (double& entry : shifted) entry -= level;
    return shifted;
  }

  /// Makes `matrix` hold the matrix less `level` times the identity.
  void shift_to(double level) const {
    std::ranges::copy(diagonal_less(level), VecWriter(work).values().begin());
    check_petsc(MatDiagonalSet(matrix, work, INSERT_VALUES));
  }

  /// Gershgorin's bounds on the lowest eigenvalue and on the norm.
  [[nodiscard]] std::pair<double, double> disc_bounds() const {
    double lowest = std::numeric_limits<double>::infinity();
    double norm = 0;
    for (std::size_t i = 0; i < diagonal.size(); ++i) {
      lowest = std::min(lowest, diagonal[i] - radii[i]);
      norm = std::max(norm, std::abs(diagonal[i]) + radii[i]);
    }
    return {comm.min(lowest), comm.max(norm)};
  }

  [[nodiscard]] double lowest_diagonal() const {
    return comm.min(diagonal.empty() ? std::numeric_limits<double>::infinity()
                                     : std::ranges::min(diagonal));
  }

  /// What CG needs at worst if the lowest eigenvalue is a tenth of the resolution.
  [[nodiscard]] PetscInt step_limit(double resolution) const {
    const double by_condition = 50 * std::sqrt(disc_bounds().second / resolution);
    return static_cast<PetscInt>(100 +
                                 std::min({by_condition, 100 * static_cast<double>(order), 1e6}));
  }

  Communicator comm;
  Index order = 0;
  Vector diagonal;
  Vector radii;
  OwnedMat matrix;
  OwnedVec probe;
  OwnedVec work;
  std::unique_ptr<PivotCheck> pivots;
  bool is_stiff = false;
  std::unique_ptr<NullSpace> softener;  ///< Preconditions a stiff matrix.
};

SparseSpectrum::SparseSpectrum(const Communicator& comm, const SparseRows& rows)
    : state_(new State{comm}) {
  State& s = *state_;
  const Partition range = Partition::of_pieces(comm, rows.count());
  s.order = range.total();
  s.diagonal.resize(rows.count());
  s.radii.resize(rows.count());
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      if (rows.positions[k] == range.begin() + row) {
        s.diagonal[row] = rows.values[k];
      } else {
        s.radii[row] += std::abs(rows.values[k]);
      }
    }
  }

  s.matrix = make_symmetric_matrix(comm, rows);
  check_petsc(MatCreateVecs(s.matrix, s.probe.out(), s.work.out()));
  const VecWriter probe(s.probe);
  for (Index row = 0; row < rows.count(); ++row) {
    probe.values()[row] = Random(0x5bec, range.begin() + row).normal();
  }

  const auto nonzeros = static_cast<double>(comm.sum(rows.nonzeros()));
  const bool is_full = 4 * nonzeros >= square(static_cast<double>(s.order));
  if (nonzeros > (is_full ? 16 : 1) * most_nonzeros_to_factor) return;
  s.pivots = PivotCheck::if_cheap(whole_rows(comm, rows),
                                  probe_cost * std::sqrt(static_cast<double>(s.order)) * nonzeros);
}

SparseSpectrum::~SparseSpectrum() = default;

void SparseSpectrum::set_diagonal(std::span<const double> piece) {
  state_->diagonal.assign(piece.begin(), piece.end());
}

void SparseSpectrum::expect_stiff_part(const SparseRows& columns, double size_of_rest) {
  State& s = *state_;
  s.is_stiff = s.comm.any(columns.count() > 0);
  if (s.pivots) return;
  s.softener = NullSpace::if_cheap(s.comm, Partition::of_pieces(s.comm, std::ssize(s.diagonal)),
                                   columns, size_of_rest);
}

bool SparseSpectrum::lies_above(double level, double resolution) {
  State& s = *state_;
  if (s.disc_bounds().first > level) return true;
  if (s.lowest_diagonal() <= level) return false;
  if (s.pivots) return s.comm.all(s.pivots->passes(s.comm.concatenate(s.diagonal_less(level))));
  s.shift_to(level);

  ShellMatrix softening(s.comm, std::ssize(s.diagonal), [&](ConstSpan in, Span out) {
    std::ranges::copy(in, out.begin());
    s.softener->project(out, 1);
  });
  Owned<KSP, KSPDestroy> cg;
  PC preconditioner = nullptr;
  check_petsc(KSPCreate(s.comm.handle(), cg.out()));
  check_petsc(KSPSetOperators(cg, s.matrix, s.softener ? softening.handle() : Mat{s.matrix}));
  check_petsc(KSPSetType(cg, KSPCG));
  check_petsc(KSPGetPC(cg, &preconditioner));
  check_petsc(PCSetType(preconditioner, s.softener ? PCMAT : PCJACOBI));
  check_petsc(KSPSetNormType(cg, KSP_NORM_UNPRECONDITIONED));
  check_petsc(KSPSetTolerances(cg, 0, probe_residual, PETSC_MAX_REAL, s.step_limit(resolution)));
  softening.check(KSPSolve(cg, s.probe, s.work));
  // KSP gives up, with another reason, when the curvature changes sign.
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check_petsc(KSPGetConvergedReason(cg, &reason));
  return reason == KSP_CONVERGED_ATOL;
}

double SparseSpectrum::lowest_estimate(double resolution) {
  constexpr Index basis_size = 24;
  State& s = *state_;
  const double floor = s.disc_bounds().first;
  const double ceiling = s.lowest_diagonal();
  if (ceiling - floor <= resolution) return floor;
  s.shift_to(0);

  Owned<EPS, EPSDestroy> lanczos;
  Vec start = s.probe;
  check_petsc(EPSCreate(s.comm.handle(), lanczos.out()));
  check_petsc(EPSSetOperators(lanczos, s.matrix, nullptr));
  check_petsc(EPSSetProblemType(lanczos, EPS_HEP));
  check_petsc(EPSSetWhichEigenpairs(lanczos, EPS_SMALLEST_REAL));
  check_petsc(EPSSetDimensions(lanczos, 1, static_cast<PetscInt>(std::min(basis_size, s.order)),
                               PETSC_DEFAULT));
  check_petsc(EPSSetTolerances(lanczos, 0.5, 1 + s.step_limit(resolution) / (10 * basis_size)));
  check_petsc(EPSSetConvergenceTestFunction(lanczos, resolve_eigenvalue, &resolution, nullptr));
  check_petsc(EPSSetInitialSpace(lanczos, 1, &start));
  check_petsc(EPSSolve(lanczos));

  PetscInt converged = 0;
  check_petsc(EPSGetConverged(lanczos, &converged));
  if (converged == 0) return std::min(ceiling, 0.0);
  PetscScalar value = 0;
  PetscReal residual = 0;
  check_petsc(EPSGetEigenvalue(lanczos, 0, &value, nullptr));
  check_petsc(EPSComputeError(lanczos, 0, EPS_ERROR_ABSOLUTE, &residual));
  return std::clamp(value - residual, floor, ceiling);
}

double SparseSpectrum::negative_part(double resolution) {
  const auto [floor, norm] = state_->disc_bounds();
  if (floor >= 0) return 0;
  const double rounding = 16 * std::numeric_limits<double>::epsilon() * norm;
  if (state_->is_stiff) {
    // Lanczos is of no use here, and the stiff lines' rounding hardly reaches the low end.
    double bound = std::max(resolution, 1e-6 * rounding);
    while (bound < -floor && !lies_above(-bound, bound)) bound *= 3;
    return std::min(bound, -floor);
  }
  resolution = std::max(resolution, rounding);
  if (lies_above(0, resolution)) return 0;
  if (lies_above(-resolution, resolution)) return resolution;
  if (state_->pivots) {
    double high = -floor;
    for (double low = resolution; high > (1 + relative_resolution) * low;) {
      const double middle = std::sqrt(low * high);
      (lies_above(-middle, resolution) ? high : low) = middle;
    }
    return high;
  }
  double bound = resolution + std::max(resolution, -1.03 * lowest_estimate(resolution));
  while (bound < -floor && !lies_above(-bound, resolution)) bound *= 1.5;
  return std::min(bound, -floor);
}

double SparseSpectrum::negative_norm(double depth, double enough) {
  State& s = *state_;
  // Those below −level add up to `deeper`, and the `rest` are taken to lie at that level.
  double deeper = 0;
  Index rest = s.order;
  double level = depth;
  const auto bound = [&] { return std::sqrt(deeper + static_cast<double>(rest) * square(level)); };
  while (s.pivots && bound() > enough && deeper + square(level) < square(enough)) {
    const Vector diagonal = s.comm.concatenate(s.diagonal_less(-level / 2));
    const Index below = s.comm.max(s.pivots->count_not_positive(diagonal).value_or(s.order));
    const Index passed = std::max(Index{0}, below - (s.order - rest));
    deeper += static_cast<double>(passed) * square(level);
    rest -= passed;
    level /= 2;
  }
  return bound();
}

}  // namespace blocksdp
