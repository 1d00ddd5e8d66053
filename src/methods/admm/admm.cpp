#include "methods/admm/admm.hpp"

#include <cmath>

#include "methods/core/point_archive.hpp"
#include "methods/newton/handover.hpp"

namespace blocksdp {
namespace {

const RealSetting admm_relaxation("admm.relaxation", 1.7, Range::open(0, 2), "Over-relaxation α.");
const RealSetting admm_cg_reduction("admm.cg_reduction", 0.1, Range::open(0, 1),
                                    "CG stops at this fraction of its first residual.");

constexpr Index admm_max_cg_steps = 500;

double admm_memory(const Shape& shape, const Settings& settings, int ranks) {
  return projecting_memory(shape, settings, ranks, Admm::vectors(settings)) +
         handover_memory(shape, settings, ranks);
}

const MethodKind admm_kind("admm", {create_with_handover<Admm>, object_unless_linear, admm_memory});

// Newton's method starts from ADMM; choose_method() sets the hand-over.
const MethodKind newton_kind("newton", admm_kind.functions);

}  // namespace

VectorCounts Admm::vectors(const Settings& settings) {
  const auto memory = static_cast<double>(anderson_memory(settings));
  return {.points = 5 + (memory > 0 ? memory + 2 : 0), .rows = 3};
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
      dual_slack_(problem_.c.size()),
      point_scratch_(problem_.c.size()),
      right_side_(problem_.b.size()),
      y_move_(problem_.b.size()) {}

void Admm::start(Start start) {
  penalty_.reset(start.penalty, start.point);
  combine(u_, 1, start.point.x, -penalty_.value(), start.point.z);
  y_ = std::move(start.point.y);
  refresh_slack();
  anderson_.restart();
}

void Admm::refresh_slack() {
  problem_.a->apply_adjoint(y_, dual_slack_);
  combine(dual_slack_, 1, problem_.c, -1, dual_slack_);
}

Progress Admm::step(Candidate& candidate) {
  ++steps_;
  const double sigma = penalty_.value();

  // x = Π(u), z = (x − u)/σ
  const Index rank = services_.project(u_, candidate.x);
  combine(candidate.z, 1 / sigma, candidate.x, -1 / sigma, u_);
  find_primal_residual(problem_, candidate);

  const Index cg_steps = solve_for_y(candidate);
  combine(candidate.dual_residual, 1, candidate.z, -1, dual_slack_);
  const Estimate found = estimate(problem_, candidate);
  services_.schedule.record(sigma * found.dual_residual,
                            std::hypot(found.x_norm, sigma * found.z_norm));

  // u ← u + ασ(A*y + z − c)
  if (penalty_.update(candidate, found)) {
    combine(u_, 1, candidate.x, -penalty_.value(), candidate.z);
    anderson_.restart();
  } else {
    if (penalty_.suspects_ray()) anderson_.restart();
    const auto timer = services_.context.phases.time("acceleration");
    anderson_.advance(u_, candidate.dual_residual, found.dual_residual, relaxation_ * sigma);
  }
  return {found.statistics, cg_steps, {{"penalty", sigma}, {"rank", rank}}};
}

Index Admm::solve_for_y(Candidate& candidate) {
  // AA*Δy = (b − Ax)/σ + A(c − A*y − z)
  combine(point_scratch_, 1, dual_slack_, -1, candidate.z);
  problem_.a->apply(point_scratch_, right_side_);
  add_multiple(right_side_, -1 / penalty_.value(), candidate.primal_residual);

  // Theorem 2.1 asks for summable errors.
  const double summable = std::pow(static_cast<double>(steps_), -1.1) / penalty_.value();
  const double reduction = penalty_.suspects_ray() ? ray_cg_error : cg_reduction_;
  const double bound = std::min(reduction * norm(problem_.comm(), right_side_), summable);
  const Index steps = services_.normal().solve(proximal_shift, right_side_, y_move_,
                                               residual_below(bound), admm_max_cg_steps);
  add_multiple(y_, 1, y_move_);
  candidate.y = y_;
  refresh_slack();
  return steps;
}

void Admm::archive(StateArchive& archive) {
  archive.integer("admm_steps", steps_);
  archive_point(archive, "u", problem_.layout, u_);
  archive.array("y", y_);
  penalty_.archive(archive);
  if (archive.is_loading()) refresh_slack();
}

Figures Admm::details() const { return {{"anderson_rejections", anderson_.rejections()}}; }

}  // namespace blocksdp
