#include "methods/admm/admm.hpp"

#include <cmath>

#include "methods/core/point_archive.hpp"

namespace blocksdp {
namespace {

const RealSetting admm_relaxation("admm.relaxation", 1.7, Range::open(0, 2), "Over-relaxation α.");
const RealSetting admm_cg_reduction("admm.cg_reduction", 0.1, Range::open(0, 1),
                                    "CG stops at this fraction of its first residual.");

constexpr Index admm_max_cg_steps = 500;

double admm_memory(const Shape& shape, const Settings& settings, int ranks) {
  return projecting_memory(shape, settings, ranks, Admm::vectors(settings));
}

const MethodKind admm_kind(
    "admm", {create_projecting<Admm>, object_unless_linear, admm_memory, forecast_first_order}, {});

}  // namespace

VectorCounts Admm::vectors(const Settings& settings) {
  const auto memory = static_cast<double>(anderson_memory(settings));
  return {.points = 3 + (memory > 0 ? memory + 2 : 0), .rows = 3};
}

Admm::Admm(Services& services)
    : services_(services),
      problem_(services.problem),
      relaxation_(admm_relaxation(services.context.settings)),
      cg_reduction_(admm_cg_reduction(services.context.settings)),
      penalty_(problem_, services.context.settings, Penalty::Balance::tightening),
      anderson_(problem_.comm(), std::ssize(problem_.c),
                anderson_memory(services.context.settings)),
      u_(problem_.c.size()),
      right_side_(problem_.b.size()),
      y_move_(problem_.b.size()) {}

void Admm::start(Start start) {
  steps_ = start.earlier_steps;
  penalty_.skip_to(start.earlier_steps);
  penalty_.reset(start.penalty, start.point);
  combine(u_, 1, start.point.x, -penalty_.value(), start.point.z);
  y_ = std::move(start.point.y);
  anderson_.restart();
  last_estimate_.reset();
}

Progress Admm::step(Candidate& candidate) {
  const Index rank = project(candidate);
  // Between the projection and the solve, a new σ wastes neither.
  if (last_estimate_ && penalty_.update(candidate, *last_estimate_)) {
    combine(u_, 1, candidate.x, -penalty_.value(), candidate.z);
    anderson_.restart();
  }
  const double sigma = penalty_.value();

  const Index cg_steps = solve_for_y(candidate);
  ++steps_;
  const Estimate& found = last_estimate_.emplace(estimate(problem_, candidate));
  services_.schedule.record(sigma * found.dual_residual, found, sigma);

  // u ← u + ασ(A*y + z − c)
  if (penalty_.suspects_ray()) anderson_.restart();
  const auto timer = services_.context.phases.time("acceleration");
  anderson_.advance(u_, candidate.dual_residual, found.dual_residual, relaxation_ * sigma);
  return {found.statistics, cg_steps, {{"penalty", sigma}, {"rank", rank}}};
}

Index Admm::project(Candidate& candidate) {
  // x = Π(u), z = (x − u)/σ
  const Index rank = services_.project(u_, candidate.x);
  const double inverse_sigma = 1 / penalty_.value();
#pragma omp simd
  for (std::size_t k = 0; k < u_.size(); ++k) {
    candidate.z[k] = inverse_sigma * (candidate.x[k] - u_[k]);
    candidate.dual_residual[k] = candidate.z[k] - problem_.c[k];
  }
  problem_.a->add_adjoint(y_, candidate.dual_residual);
  find_primal_residual(problem_, candidate);
  return rank;
}

Index Admm::solve_for_y(Candidate& candidate) {
  // AA*Δy = (b − Ax)/σ − A(A*y + z − c)
  problem_.a->apply(candidate.dual_residual, right_side_);
  combine(right_side_, -1, right_side_, -1 / penalty_.value(), candidate.primal_residual);

  // Theorem 2.1 asks for summable errors.
  const double summable = std::pow(static_cast<double>(steps_ + 1), -1.1) / penalty_.value();
  const double reduction = penalty_.suspects_ray() ? ray_cg_error : cg_reduction_;
  const double size = norm(problem_.comm(), right_side_);
  const double bound = std::min(reduction * size, summable);
  const Index steps = services_.solve_normal(
      proximal_shift, right_side_, y_move_, residual_below(bound), admm_max_cg_steps, bound / size);
  add_multiple(y_, 1, y_move_);
  candidate.y = y_;
  problem_.a->add_adjoint(y_move_, candidate.dual_residual);
  return steps;
}

void Admm::archive(StateArchive& archive) {
  archive.integer("admm_steps", steps_);
  archive_point(archive, "u", problem_.layout, u_);
  archive.array("y", y_);
  penalty_.archive(archive);
}

Figures Admm::details() const { return {{"anderson_rejections", anderson_.rejections()}}; }

}  // namespace blocksdp
