#include "methods/cg_isbd/accelerated.hpp"

#include <algorithm>
#include <cmath>

#include "methods/cg_isbd/paper_scaling.hpp"
#include "methods/core/point_archive.hpp"

namespace blocksdp {
namespace {

/// The errors of CG and of the projection raise the move now and then, and do no harm.
constexpr double tolerated_growth = 1.5;

/// The plain step stops being a contraction at twice its length.
constexpr double longest_step_ratio = 1.9;

/// θ only slows the iteration once there is no CG for it to help. The start's factor has this
/// shift.
constexpr double direct_theta = 1e-6;

/// Older steps were made with other errors of CG, and gained nothing on random problems.
Index remembered_steps(const Settings& settings) { return (anderson_memory(settings) + 1) / 2; }

void assign_multiple(Span out, double alpha, ConstSpan v) { combine(out, alpha, v, 0, v); }

}  // namespace

VectorCounts AcceleratedCgIsbd::vectors(const Settings& settings) {
  const double past = static_cast<double>(remembered_steps(settings)) + 2;
  return {.points = 4 + past, .rows = 4 + past};
}

AcceleratedCgIsbd::AcceleratedCgIsbd(Services& services)
    : services_(services),
      problem_(services.problem),
      options_(services.context.settings),
      theta_(options_.theta),
      penalty_(problem_, services.context.settings, Penalty::Balance::tightening),
      anderson_(problem_.comm(), std::ssize(problem_.c) + std::ssize(problem_.b),
                remembered_steps(services.context.settings), tolerated_growth),
      state_(problem_.c.size() + problem_.b.size()),
      move_(state_.size()),
      right_side_(problem_.b.size()),
      y_move_(problem_.b.size()) {}

Start AcceleratedCgIsbd::default_start() {
  return options_.zero_start ? Start{problem_.zero_point()} : least_squares_start(services_);
}

void AcceleratedCgIsbd::start(Start start) {
  penalty_.skip_to(start.earlier_steps);
  penalty_.reset(start.penalty, start.point);
  set_state(start.point);
  last_estimate_.reset();
}

double AcceleratedCgIsbd::y_weight() const { return penalty_.value() * std::sqrt(theta_); }

void AcceleratedCgIsbd::set_state(const Point& point) {
  combine(w_part(state_), 1, point.x, -penalty_.value(), point.z);
  assign_multiple(y_part(state_), y_weight(), point.y);
  anderson_.restart();
}

Progress AcceleratedCgIsbd::step(Candidate& candidate) {
  const Index rank = project(candidate);
  // Between the projection and the solve, a new penalty wastes neither.
  if (last_estimate_ && penalty_.update(candidate, *last_estimate_)) set_state(candidate);
  review_theta(candidate);
  const double mu = penalty_.value();

  const Index cg_steps = solve_for_y(candidate);
  const double move = complete_move(candidate);
  const Estimate& found = last_estimate_.emplace(estimate(problem_, candidate));
  services_.schedule.record(mu * move, found, mu);

  const double step_ratio = std::min(options_.max_step_ratio, longest_step_ratio);
  if (penalty_.suspects_ray()) anderson_.restart();
  const auto timer = services_.context.phases.time("acceleration");
  anderson_.advance(state_, move_, move, step_ratio * mu);
  return {found.statistics,
          cg_steps,
          {{"penalty", mu},
           {"rank", rank},
           {"theta", theta_},
           {"xi", theta_ * mu * mu},
           {"step_ratio", step_ratio}}};
}

void AcceleratedCgIsbd::review_theta(const Candidate& candidate) {
  if (!options_.is_theta_automatic || theta_ == direct_theta) return;
  services_.normal().review();
  if (!services_.normal().is_direct()) return;
  theta_ = direct_theta;
  set_state(candidate);
}

Index AcceleratedCgIsbd::project(Candidate& candidate) {
  // ũ = Π(w), z̃ = (ũ − w)/μ and g = A*y + z̃ − c
  const ConstSpan w = w_part(state_);
  const Index rank = services_.project(w, candidate.x);
  const double inverse_mu = 1 / penalty_.value();
#pragma omp simd
  for (std::size_t k = 0; k < w.size(); ++k) {
    candidate.z[k] = inverse_mu * (candidate.x[k] - w[k]);
    candidate.dual_residual[k] = candidate.z[k] - problem_.c[k];
  }
  assign_multiple(candidate.y, 1 / y_weight(), y_part(state_));
  problem_.a->add_adjoint(candidate.y, candidate.dual_residual);
  find_primal_residual(problem_, candidate);
  return rank;
}

Index AcceleratedCgIsbd::solve_for_y(const Candidate& candidate) {
  // (θI + AA*)Δy = (b − Aũ)/μ
  const Communicator& comm = problem_.comm();
  assign_multiple(right_side_, -1 / penalty_.value(), candidate.primal_residual);
  const double size = std::hypot(norm(comm, candidate.dual_residual), norm(comm, right_side_));
  const double error = penalty_.suspects_ray() ? ray_cg_error : options_.sigma_w;
  return services_.solve_normal(theta_, right_side_, y_move_, residual_below(error * size),
                                options_.max_cg_steps, error);
}

double AcceleratedCgIsbd::complete_move(Candidate& candidate) {
  // With r = g + A*Δy, x moves by μr and z by g − r, so w moves by μ(2r − g).
  const Span w_move = w_part(move_);
  Vector& r = candidate.dual_residual;
  std::ranges::copy(r, w_move.begin());
  problem_.a->add_adjoint(y_move_, r);
  combine(w_move, 2, r, -1, w_move);
  assign_multiple(y_part(move_), std::sqrt(theta_), y_move_);
  add_multiple(candidate.y, 1, y_move_);
  return norm(problem_.comm(), move_);
}

void AcceleratedCgIsbd::archive(StateArchive& archive) {
  // The state is stored as CgIsbd stores its own, so that either can resume the other's run.
  Point point = problem_.zero_point();
  assign_multiple(point.y, 1 / y_weight(), y_part(state_));
  problem_.a->apply_adjoint(point.y, point.z);
  combine(point.z, 1, problem_.c, -1, point.z);
  combine(point.x, 1, w_part(state_), penalty_.value(), point.z);
  double xi = theta_ * square(penalty_.value());

  archive_point(archive, "x", problem_.layout, point.x);
  archive.array("y", point.y);
  archive_point(archive, "z", problem_.layout, point.z);
  double theta = theta_;
  archive.number("theta", theta);
  archive.number("xi", xi);
  penalty_.archive(archive);
  InitialScaling unused;
  unused.skip();
  unused.archive(archive);
  DynamicScaling().archive(archive);
  if (archive.is_loading()) set_state(point);
}

Figures AcceleratedCgIsbd::details() const {
  return {{"anderson_rejections", anderson_.rejections()}};
}

}  // namespace blocksdp
