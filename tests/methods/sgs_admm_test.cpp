#include <gtest/gtest.h>

#include <cmath>

#include "blocksdp/solve.hpp"
#include "methods/method.hpp"
#include "methods/sgs_admm/sweep.hpp"
#include "parallel/random.hpp"
#include "problem/products.hpp"
#include "problem/rows.hpp"
#include "support/planted_terms.hpp"

namespace blocksdp::testing {
namespace {

Settings sgs_settings() { return Settings().set("method", "sgs-admm").set("max_iterations", 3000); }

Result expect_planted_optimum(const Planted& planted, const Settings& settings = sgs_settings()) {
  Result result = solve(planted.problem, settings);
  EXPECT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, planted.objective,
              2e-5 * (1 + std::abs(planted.objective)));
  EXPECT_LT(result.details.at("eta"), 1e-4);
  return result;
}

TEST(SgsAdmm, SolvesEachFormOfQ) {
  for (const QuadraticForm form : {QuadraticForm::block_weights, QuadraticForm::entry_weights,
                                   QuadraticForm::matrix, QuadraticForm::product}) {
    Planted planted = plant(mixed_blocks(), 30, 2);
    plant_quadratic(planted, form);
    expect_planted_optimum(planted);
  }
}

TEST(SgsAdmm, SolvesALinearProblem) { expect_planted_optimum(plant(mixed_blocks(), 30, 2)); }

TEST(SgsAdmm, SolvesAPlainQuadraticProgram) {
  for (const Index equations : {0, 4}) {
    Planted planted = plant({{BlockKind::free, 25}}, equations, 3);
    plant_inequalities(planted, 10);
    plant_bounds(planted);
    plant_quadratic(planted, QuadraticForm::matrix);
    plant_quadratic(planted, QuadraticForm::block_weights);
    const Vector x = whole_of(expect_planted_optimum(planted).solution.x);
    EXPECT_LT(distance(MPI_COMM_SELF, x, whole_of(planted.solution.x)), 1e-3);
  }
}

TEST(SgsAdmm, MaximisesOverADistributedBlock) {
  Planted planted = plant_everything();
  negate_objective(planted);
  expect_planted_optimum(planted,
                         sgs_settings().set("distribute.order", 6).set("distribute.tile", 2));
}

TEST(SgsAdmm, EveryInequalitySolverAndSweepFindsTheOptimum) {
  Planted planted = plant({{BlockKind::psd, 6}}, 4, 4, long_run_comm());
  plant_inequalities(planted, 40);
  plant_quadratic(planted, QuadraticForm::block_weights);
  for (const char* solver : {"cholesky", "pcg", "proximal"}) {
    expect_planted_optimum(planted, sgs_settings().set("sgs.inequality_solver", solver));
  }
  expect_planted_optimum(planted, sgs_settings().set("sgs.sweep", "direct"));
}

TEST(SgsAdmm, SkipsSecondSolvesThatAreNotNeeded) {
  const Result result = expect_planted_optimum(plant_everything(),
                                               sgs_settings().set("sgs.inequality_solver", "pcg"));
  EXPECT_GT(result.details.at("skipped_solves"), 0);
}

TEST(SgsAdmm, AWarmStartAtTheOptimumStaysThere) {
  const Planted planted = plant_everything();
  PhaseClock phases;
  const Context context{Settings(), phases};
  const auto method =
      Registry<MethodKind>::find("sgs-admm")->functions.create(planted.problem, context);
  method->start_from(planted.solution);
  EXPECT_LT(accuracy_of(method->step().statistics), 1e-10);
}

class RowsAsOperator final : public LinearOperator {
 public:
  explicit RowsAsOperator(Problem problem) : problem_(std::move(problem)) {}

  [[nodiscard]] Index piece_length() const override {
    return Partition::even(problem_.comm, Packing(problem_.blocks).length()).length();
  }
  void apply(ConstSpan x, Span y) const override {
    std::ranges::copy(apply_constraints(problem_, Vector(x.begin(), x.end())), y.begin());
  }
  void apply_adjoint(ConstSpan y, Span x) const override {
    std::ranges::copy(apply_constraints_adjoint(problem_, y, std::ssize(x)), x.begin());
  }

 private:
  Problem problem_;
};

TEST(SgsAdmm, TakesAMatrixFreeA) {
  Planted planted = plant({{BlockKind::psd, 6}}, 4, 4);
  plant_inequalities(planted, 5);
  plant_quadratic(planted, QuadraticForm::block_weights);
  planted.problem.matrix_free = std::make_shared<RowsAsOperator>(planted.problem);
  planted.problem.a = {};
  expect_planted_optimum(planted);
}

TEST(SgsAdmm, FindsCertificatesWithQ) {
  const bool is_root = Communicator(MPI_COMM_WORLD).is_root();
  // X₀₁ ≥ 2 cannot hold below a diagonal of ones.
  Problem infeasible{.blocks = {{BlockKind::psd, 3}}, .quadratic = {.block_weights = {1}}};
  infeasible.bounds = {{-infinity}, {infinity}};
  if (is_root) {
    infeasible.inequalities = {{{0, 1}, {1}, {0.5}}, {2}, {infinity}};
    infeasible.bounds.entries = {{0, -infinity, 1}, {2, 0, 1}};
  }
  EXPECT_EQ(solve(infeasible, sgs_settings()).status, Status::primal_infeasible);

  // ½(x₀ − x₁)² − x₀ falls for ever along (1, 1), unless a bound is in the way.
  Problem unbounded{.blocks = {{BlockKind::free, 2}}, .bounds = {{1}, {infinity}}};
  if (is_root) {
    unbounded.c.add(0, -1);
    unbounded.quadratic.matrix = {{0, 0, 1}, {0, 1, -1}, {1, 0, -1}, {1, 1, 1}};
    unbounded.inequalities = {{{0, 2}, {0, 1}, {1, -2}}, {-infinity}, {3}};
  }
  EXPECT_EQ(solve(unbounded, sgs_settings()).status, Status::dual_infeasible);
  unbounded.bounds.block_upper = {1000};
  EXPECT_NEAR(solve(unbounded, sgs_settings()).measures.objective, -1000, 1e-2);
}

/// Free variables under a singular Q, with equations and two-sided rows. Its runs are long, so
/// each rank has a copy of its own.
Planted singular_program(Index inequalities) {
  Planted planted = plant({{BlockKind::free, 25}}, 4, 3, MPI_COMM_SELF);
  plant_inequalities(planted, inequalities);
  plant_quadratic(planted, QuadraticForm::matrix);
  return planted;
}

TEST(SgsAdmm, SolvesAProblemWhoseQOutweighsC) {
  Problem problem = singular_program(40).problem;
  scale(problem.c.values, 1e-5);
  EXPECT_EQ(solve(problem, sgs_settings()).status, Status::solved);
}

TEST(SgsAdmm, FindsRaysThatTakeManyStepsToForm) {
  Problem unbounded = singular_program(2).problem;
  for (Index k = 0; k < unbounded.c.nonzeros(); ++k) {
    unbounded.c.values[k] = Random(1, unbounded.c.positions[k]).normal();
  }
  EXPECT_EQ(solve(unbounded, sgs_settings()).status, Status::dual_infeasible);

  Problem infeasible = singular_program(40).problem;
  infeasible.bounds = {{-0.1}, {0.1}};
  EXPECT_EQ(solve(infeasible, sgs_settings()).status, Status::primal_infeasible);
}

/// Proposition 1 of the slides: a symmetric sweep minimises over its whole group at once, with the
/// proximal term sGS(H) = H_u H_d⁻¹ H_u*. This checks that problem's optimality conditions.
class Decomposition : public ::testing::TestWithParam<std::pair<const char*, Index>> {
 protected:
  static Planted planted_with_rows(Index rows) {
    Planted planted = plant(mixed_blocks(), 12, 1);
    plant_inequalities(planted, rows);
    plant_bounds(planted);
    plant_quadratic(planted, QuadraticForm::matrix);
    plant_quadratic(planted, QuadraticForm::product);
    return planted;
  }

  static Vector sum(std::initializer_list<ConstSpan> plus,
                    std::initializer_list<ConstSpan> minus = {}) {
    Vector total(plus.begin()->size());
    for (const ConstSpan term : plus) add_multiple(total, 1, term);
    for (const ConstSpan term : minus) add_multiple(total, -1, term);
    return total;
  }
  static Vector times(const ConstraintOperator& rows, ConstSpan x) {
    Vector y(rows.local_rows());
    rows.apply(x, y);
    return y;
  }
  static Vector adjoint(const ConstraintOperator& rows, ConstSpan y) {
    Vector x(rows.local_columns());
    rows.apply_adjoint(y, x);
    return x;
  }
  static Vector clamped(const Intervals& sides, Vector v) {
    for (std::size_t k = 0; k < v.size(); ++k)
      v[k] = std::clamp(v[k], sides.lower[k], sides.upper[k]);
    return v;
  }
  static Vector inverse(const std::function<Vector(ConstSpan)>& matrix, const Vector& right_side) {
    Vector solution(right_side.size());
    ConjugateGradient(MPI_COMM_WORLD, std::ssize(solution), [&](ConstSpan in, Span out) {
      std::ranges::copy(matrix(in), out.begin());
    }).solve(right_side, solution, residual_below(1e-12), 1000);
    return solution;
  }
  static double gap(ConstSpan u, ConstSpan v) { return distance(MPI_COMM_WORLD, u, v); }

  [[nodiscard]] Vector sigma_q(ConstSpan x) const {
    Vector out(x.size());
    terms.apply_quadratic(x, out);
    scale(out, sigma);
    return out;
  }

  static constexpr double sigma = 0.7;
  PhaseClock phases;
  Context context{Settings().set("sgs.inequality_solver", GetParam().first).set("sgs.step", 1.5),
                  phases};
  Planted planted = planted_with_rows(GetParam().second);
  Services services{planted.problem, context};
  sgs::ScaledTerms terms{planted.problem, services.problem, context, 0.5};
};

TEST_P(Decomposition, OneSweepSolvesTheProximalProblems) {
  const ConstraintOperator& a = *services.problem.a;
  const ConstraintOperator& b = *terms.b;
  sgs::State old(terms);
  Random random(5, a.comm().rank());
  for (double& entry : old.essential()) entry = random.normal();
  sgs::State now = old;
  sgs::FullCandidate candidate = terms.zero_candidate();
  sgs::InnerSolves solves{.allowed_residual = 1e-12};
  sgs::Sweep sweep(services, terms, sgs::Options(context.settings));
  sweep.run(now, sigma, solves, candidate);

  Vector v = candidate.w;
  Vector pull = sum({sweep.qw(), services.problem.c});
  scale(v, sigma);
  scale(pull, sigma);
  const auto p_at = [&](sgs::State& u) {
    return sum({old.x(), now.t(), u.z(), adjoint(a, u.y()), adjoint(b, u.w())}, {pull});
  };

  // The group (t, v), W.
  Vector p = p_at(old);
  Vector q = sum({old.s(), v}, {old.w()});
  Vector qw = sigma_q(p);
  scale(qw, 1 / sigma);
  EXPECT_LT(gap(qw, sweep.qw()), 1e-7);
  const Vector damped = inverse(
      [&](ConstSpan u) {
        return sum({u, sigma_q(u)});
      },
      sum({now.t()}, {old.t()}));
  const Vector t_gradient = sum({p, sigma_q(damped)});
  EXPECT_LT(gap(t_gradient, clamped(terms.bounds, sum({t_gradient}, {now.t()}))), 1e-7);
  EXPECT_LT(gap(q, clamped(terms.sides, sum({q}, {v}))), 1e-7);

  // The group z, y, w. The two inverses give H_d⁻¹ H_u* (u − u⁻).
  p = p_at(now);
  q = sum({old.s(), v}, {now.w()});
  const Vector z_move = sum({now.z()}, {old.z()});
  const Vector for_y =
      inverse([&](ConstSpan u) { return times(a, adjoint(a, u)); }, times(a, z_move));
  const Vector for_w = inverse(
      [&](ConstSpan u) {
        return sum({u, times(b, adjoint(b, u))});
      },
      times(b, sum({z_move, adjoint(a, sum({now.y()}, {old.y()}))})));
  EXPECT_LT(gap(times(b, p), q), 1e-7);
  EXPECT_LT(gap(times(a, sum({p, adjoint(b, for_w)})), services.problem.b), 1e-7);
  const Vector z_gradient = sum({p, adjoint(a, for_y), adjoint(b, for_w)});
  Vector projected(p.size());
  services.cones.project(sum({z_gradient}, {now.z()}), projected);
  EXPECT_LT(gap(z_gradient, projected), 1e-7);
  EXPECT_GT(gap(z_gradient, p), 0.1) << "the proximal term should matter";

  combine(p, -0.5, old.x(), 1.5, p);
  EXPECT_LT(gap(now.x(), p), 1e-7);
}

INSTANTIATE_TEST_SUITE_P(SgsAdmm, Decomposition,
                         ::testing::Values(std::pair("cholesky", 10), std::pair("cholesky", 80),
                                           std::pair("pcg", 80)));

}  // namespace
}  // namespace blocksdp::testing
