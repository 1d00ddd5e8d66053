#include "methods/cg_isbd/cg_isbd.hpp"

#include <array>
#include <cmath>

#include "methods/cg_isbd/accelerated.hpp"
#include "methods/core/point_archive.hpp"

namespace blocksdp {
namespace {

/// Ax − b and c − A*y are updated, and made afresh this often so that rounding cannot build up.
constexpr Index refresh_interval = 50;

double cg_isbd_memory(const Shape& shape, const Settings& settings, int ranks) {
  return projecting_memory(
      shape, settings, ranks,
      is_accelerated(settings) ? AcceleratedCgIsbd::vectors(settings) : CgIsbd::vectors);
}

std::unique_ptr<Method> create_cg_isbd(const Problem& problem, const Context& context) {
  return is_accelerated(context.settings) ? create_projecting<AcceleratedCgIsbd>(problem, context)
                                          : create_projecting<CgIsbd>(problem, context);
}

const MethodKind cg_isbd_kind(
    "cg-isbd", {create_cg_isbd, object_unless_linear, cg_isbd_memory, forecast_first_order}, {});

}  // namespace

CgIsbd::CgIsbd(Services& services)
    : services_(services),
      problem_(services.problem),
      options_(services.context.settings),
      penalty_(problem_, services.context.settings, Penalty::Balance::tightening),
      primal_residual_(problem_.b.size()),
      dual_slack_(problem_.c.size()),
      point_scratch_(problem_.c.size()),
      right_side_(problem_.b.size()),
      pull_(problem_.b.size()),
      y_move_(problem_.b.size()) {}

Start CgIsbd::default_start() {
  return options_.zero_start ? Start{problem_.zero_point()} : least_squares_start(services_);
}

void CgIsbd::start(Start start) {
  point_ = std::move(start.point);
  refresh_products();
  factors_ = {.theta = options_.theta, .xi = 1};
  penalty_.skip_to(start.earlier_steps);
  penalty_.reset(options_.initial_scaling ? start.penalty : penalty(), point_);
  if (!options_.paper_scaling) factors_.xi = factors_.theta * square(penalty_.value());
  if (!options_.paper_scaling || !options_.initial_scaling) initial_scaling_.skip();
}

void CgIsbd::refresh_products() {
  unrefreshed_steps_ = 0;
  problem_.a->apply(point_.x, primal_residual_);
  add_multiple(primal_residual_, -1, problem_.b);
  problem_.a->apply_adjoint(point_.y, dual_slack_);
  combine(dual_slack_, 1, problem_.c, -1, dual_slack_);
}

double CgIsbd::base_step() const {
  return std::sqrt((square(options_.sigma) - square(options_.sigma_w)) /
                   (factors_.theta * factors_.xi));
}

double CgIsbd::penalty() const { return std::sqrt(factors_.xi / factors_.theta); }

Progress CgIsbd::step(Candidate& candidate) {
  const Index rank = project(candidate);
  const Index cg_steps = solve_for_y(candidate);
  const Parts parts = complete_move(candidate);
  const Estimate found = estimate(problem_, candidate);

  // The norm of (21): ‖z‖²/θ + ‖y‖² + ‖x‖²/ξ
  const auto in_norm = [&](double ExtragradientProducts::*product) {
    return parts.z.*product / factors_.theta + parts.y.*product + parts.x.*product / factors_.xi;
  };
  const ExtragradientProducts whole{in_norm(&ExtragradientProducts::dd),
                                    in_norm(&ExtragradientProducts::dv),
                                    in_norm(&ExtragradientProducts::vv)};
  const double lambda = options_.adaptive_step ? std::min(whole.largest_step(options_.sigma),
                                                          options_.max_step_ratio * base_step())
                                               : base_step();
  Progress progress{found.statistics,
                    cg_steps,
                    {{"penalty", penalty()},
                     {"rank", rank},
                     {"theta", factors_.theta},
                     {"xi", factors_.xi},
                     {"step_ratio", lambda / base_step()}}};
  services_.schedule.record(std::sqrt(whole.dd * factors_.xi), found, penalty());

  const InclusionResiduals residuals = inclusion_residuals(parts, found.statistics);
  if (initial_scaling_.is_searching() && initial_scaling_.adjust(residuals, factors_)) {
    return progress;
  }
  extragradient_step(candidate, lambda);
  if (options_.dynamic_scaling && options_.paper_scaling) {
    dynamic_scaling_.adjust(residuals, cg_steps, factors_);
  } else if (options_.dynamic_scaling && penalty_.update(candidate, found)) {
    factors_.xi = factors_.theta * square(penalty_.value());
  }
  return progress;
}

Index CgIsbd::project(Candidate& candidate) {
  // z̃ = Π_K*(z − λ̃θx), through its complement ũ = Π(x − z/λ̃θ)
  const double lambda_theta = base_step() * factors_.theta;
  combine(point_scratch_, 1, point_.x, -1 / lambda_theta, point_.z);
  const Index rank = services_.project(point_scratch_, candidate.x);
  combine(candidate.z, lambda_theta, candidate.x, -lambda_theta, point_scratch_);
  find_primal_residual(problem_, candidate);
  return rank;
}

Index CgIsbd::solve_for_y(Candidate& candidate) {
  const Communicator& comm = problem_.comm();
  const double lambda = base_step();
  const double alpha = square(lambda) * factors_.xi;

  // (I + αAA*)Δy = −λ̃(Ax − b) − αAg, with g = A*y + z̃ − c, here divided through by α
  Vector& g = candidate.dual_residual;
  combine(g, 1, candidate.z, -1, dual_slack_);
  problem_.a->apply(g, pull_);
  combine(right_side_, -lambda / alpha, primal_residual_, -1, pull_);

  // With Δx = λ̃ξ(g + A*Δy), and CG's residual orthogonal to Δy, the whole move's square is
  // ‖Δz‖²/θ + α‖g‖² + α<Δy, 2Ag + right side>.
  const double fixed_part =
      square(distance(comm, candidate.z, point_.z)) / factors_.theta + alpha * dot(comm, g, g);
  combine(pull_, 2 * alpha, pull_, alpha, right_side_);
  const double error = penalty_.suspects_ray() ? ray_cg_error : options_.sigma_w;
  const StopRule is_enough = [&](double residual, ConstSpan y_move) {
    const double move =
        options_.paper_cg_test ? dot(comm, y_move, y_move) : fixed_part + dot(comm, y_move, pull_);
    return square(alpha * residual) <= square(error) * move;
  };
  const Index steps = services_.solve_normal(1 / alpha, right_side_, y_move_, is_enough,
                                             options_.max_cg_steps, error);
  combine(candidate.y, 1, point_.y, 1, y_move_);
  return steps;
}

CgIsbd::Parts CgIsbd::complete_move(Candidate& candidate) {
  const double lambda = base_step();
  const auto [theta, xi] = factors_;

  // r = g + A*Δy gives Δx = λ̃ξr, and by (28) v_x = −ξr and v_z = θΔx − Δz/λ̃.
  Vector& r = candidate.dual_residual;
  problem_.a->add_adjoint(y_move_, r);
  double rr = 0, zr = 0, zz = 0;
#pragma omp simd reduction(+ : rr, zr, zz)
  for (std::size_t k = 0; k < r.size(); ++k) {
    const double z_move = candidate.z[k] - point_.z[k];
    rr += r[k] * r[k];
    zr += z_move * r[k];
    zz += z_move * z_move;
  }
  Vector& v_y = pull_;
  problem_.a->apply(r, v_y);
  combine(v_y, 1, primal_residual_, lambda * xi, v_y);

  std::array sums{
      rr, zr, zz, local_dot(y_move_, y_move_), local_dot(y_move_, v_y), local_dot(v_y, v_y)};
  problem_.comm().sum_each(sums);
  const auto [r_r, z_r, z_z, y_y, y_v, v_v] = sums;
  const double coupling = theta * lambda * xi;
  return {.z = {z_z, coupling * z_r - z_z / lambda,
                square(coupling) * r_r - 2 * coupling * z_r / lambda + z_z / square(lambda)},
          .y = {y_y, y_v, v_v},
          .x = {square(lambda * xi) * r_r, -lambda * square(xi) * r_r, square(xi) * r_r}};
}

void CgIsbd::extragradient_step(const Candidate& candidate, double lambda) {
  // (z, y, x) ← (z, y, x) − λ(v_z, v_y, v_x)
  const double ratio = lambda / base_step();
  const double x_step = lambda * factors_.xi;
  const double z_step = x_step * base_step() * factors_.theta;
  const Vector& r = candidate.dual_residual;
#pragma omp simd
  for (std::size_t k = 0; k < r.size(); ++k) {
    point_.z[k] += ratio * (candidate.z[k] - point_.z[k]) - z_step * r[k];
    point_.x[k] += x_step * r[k];
  }
  Vector& v_y = pull_;
  combine(primal_residual_, 1 - ratio, primal_residual_, ratio, v_y);
  scale(v_y, lambda);
  add_multiple(point_.y, -1, v_y);
  problem_.a->add_adjoint(v_y, dual_slack_);
  if (++unrefreshed_steps_ == refresh_interval) refresh_products();
}

InclusionResiduals CgIsbd::inclusion_residuals(const Parts& parts,
                                               const Statistics& statistics) const {
  // (46), in the units that the iteration works in
  const double objectives =
      (std::abs(statistics.primal_objective) + std::abs(statistics.dual_objective)) /
      (problem_.b_unit * problem_.c_unit);
  return {.z = std::sqrt(std::max(parts.z.vv, 0.0)) / factors_.theta / (1 + objectives),
          .y = std::sqrt(parts.y.vv) / (1 + problem_.b_norm / problem_.b_unit),
          .x = std::sqrt(parts.x.vv) / factors_.xi / (1 + problem_.c_norm / problem_.c_unit)};
}

void CgIsbd::archive(StateArchive& archive) {
  archive_point(archive, "x", problem_.layout, point_.x);
  archive.array("y", point_.y);
  archive_point(archive, "z", problem_.layout, point_.z);
  archive.number("theta", factors_.theta);
  archive.number("xi", factors_.xi);
  penalty_.archive(archive);
  initial_scaling_.archive(archive);
  dynamic_scaling_.archive(archive);
  if (archive.is_loading()) refresh_products();
}

}  // namespace blocksdp
