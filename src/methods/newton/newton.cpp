#include "methods/newton/newton.hpp"

#include <cmath>

#include "methods/core/point_archive.hpp"

namespace blocksdp {
namespace {
double knob(const char* name, double value) {
  const char* s = getenv(name);
  return s ? atof(s) : value;
}

constexpr int most_trials = 25;

double flops_of_projection(const std::vector<Block>& blocks) {
  double total = 1e4;
  for (const Block& block : blocks) {
    const auto n = static_cast<double>(block.size);
    total += block.kind == BlockKind::psd ? 5 * n * (n * n + 250 * n + 1000) : 100 * n;
  }
  return total;
}

}  // namespace

Newton::Newton(Services& services)
    : services_(services),
      problem_(services.problem),
      tolerance_(tolerance(services.context.settings)),
      projection_flops_(flops_of_projection(problem_.layout.packing().blocks())),
      jacobian_(problem_.layout, services.context.phases),
      system_(services, jacobian_),
      w_(problem_.c.size()),
      direction_(problem_.b.size()),
      point_direction_(problem_.c.size()) {}

void Newton::start(Start start) {
  x_ = std::move(start.point.x);
  y_ = std::move(start.point.y);
  sigma_ = start.penalty * knob("S0", 3);
  damping_ = 1;
  inner_steps_ = 0;
  last_dual_error_ = 0;
  is_evaluated_ = false;
}

double Newton::project(Candidate& candidate) {
  ++work_;
  rank_ = jacobian_.linearise(w_, candidate.x);
  return dot(problem_.comm(), candidate.x, candidate.x) / (2 * sigma_);
}

void Newton::evaluate(Candidate& candidate) {
  problem_.a->apply_adjoint(y_, w_);
  add_multiple(w_, -1, problem_.c);
  combine(w_, 1, x_, sigma_, w_);
  project(candidate);
  complete(candidate);
  is_evaluated_ = true;
}

void Newton::complete(Candidate& candidate) {
  candidate.y = y_;
  combine(candidate.z, 1 / sigma_, candidate.x, -1 / sigma_, w_);
  combine(candidate.dual_residual, 1 / sigma_, candidate.x, -1 / sigma_, x_);
  find_primal_residual(problem_, candidate);
}

Progress Newton::step(Candidate& candidate) {
  const Communicator& comm = problem_.comm();
  if (!is_evaluated_) evaluate(candidate);

  // σ(AJA* + εI)d = −∇φ
  const double gradient =
      norm(comm, candidate.primal_residual) / (norm(comm, candidate.x) + 1e-300);
  const double epsilon =
      std::clamp(knob("E0", 1e-2) * damping_ * gradient, knob("EMIN", 1e-15), 1.0);
  const NewtonSystem::Outcome outcome =
      system_.solve(epsilon, candidate.primal_residual, direction_, knob("CGT", 0.05));
  scale(direction_, -1 / sigma_);
  work_ += outcome.flops / projection_flops_;

  const double length = search_line(candidate);
  damping_ =
      std::clamp(damping_ * (length >= 1 && outcome.is_converged                  ? knob("DD", 0.25)
                             : length < knob("DL", 0.25) || !outcome.is_converged ? knob("DU", 4)
                                                                                  : 1),
                 1e-8, 1e6);
  complete(candidate);
  ++inner_steps_;

  const Estimate found = estimate(problem_, candidate);
  const Progress progress{
      found.statistics, outcome.cg_steps, {{"penalty", sigma_}, {"rank", rank_}}};
  const SideErrors errors = side_errors(found.statistics);
  if (getenv("NV"))
    printf(
        "  N inner %ld sigma %.1e p %.1e d %.1e | sp %.1e sd %.1e eps %.1e len %.1e cg %ld rank "
        "%ld work %.0f\n",
        inner_steps_, sigma_, errors.primal, errors.dual, found.primal_residual,
        found.dual_residual, epsilon, length, outcome.cg_steps, rank_, work_);
  if (errors.primal <= knob("KAP", 0.5) * errors.dual || inner_steps_ >= knob("MI", 40)) {
    update_multiplier(candidate, errors);
  }
  return progress;
}

double Newton::search_line(Candidate& candidate) {
  const Communicator& comm = problem_.comm();
  problem_.a->apply_adjoint(direction_, point_direction_);
  const double gain = dot(comm, problem_.b, direction_);
  const double first_slope = dot(comm, candidate.primal_residual, direction_);
  const double first_value = dot(comm, candidate.x, candidate.x) / (2 * sigma_);
  if (!(first_slope < 0)) return 0;

  // φ is convex along the line, and its slope stays accurate when its changes are lost to rounding.
  double low = 0, low_slope = first_slope;
  double high = 0, high_slope = 0;
  double length = 0;
  double trial = 1;
  for (int count = 0; count < most_trials; ++count) {
    add_multiple(w_, sigma_ * (trial - length), point_direction_);
    length = trial;
    const double change = project(candidate) - first_value - length * gain;
    const double slope = dot(comm, candidate.x, point_direction_) - gain;
    const bool is_lower = change <= 1e-4 * length * first_slope;
    const bool is_flat = std::abs(slope) <= -knob("FL", 0.5) * first_slope;
    if (slope <= 0 ? count == 0 || slope >= knob("FN", 0.9) * first_slope
                   : is_lower || (is_flat && change <= 1e-12 * first_value))
      break;
    (slope <= 0 ? low : high) = length;
    (slope <= 0 ? low_slope : high_slope) = slope;
    const double secant = low_slope / (low_slope - high_slope);
    trial = low +
            (high - low) * (std::isfinite(secant) ? std::clamp(secant, knob("LO", 0.2), 0.8) : 0.2);
  }
  add_multiple(y_, length, direction_);
  return length;
}

void Newton::update_multiplier(const Candidate& candidate, const SideErrors& errors) {
  x_ = candidate.x;
  if (errors.primal > errors.dual) {
    sigma_ /= knob("SD", 3);
  } else if (errors.dual > knob("RT", 0.2) * last_dual_error_) {
    sigma_ *= inner_steps_ <= 3    ? knob("SU", 5)
              : inner_steps_ <= 10 ? knob("SM", 3)
              : inner_steps_ <= 20 ? knob("SH", 1.5)
                                   : 1;
  }
  sigma_ = std::clamp(sigma_, 1e-8, 1e12);
  last_dual_error_ = errors.dual;
  inner_steps_ = 0;
  is_evaluated_ = false;
}

void Newton::archive(StateArchive& archive) {
  archive_point(archive, "newton_x", problem_.layout, x_);
  archive.array("newton_y", y_);
  archive.number("newton_sigma", sigma_);
  archive.number("newton_damping", damping_);
  archive.integer("newton_inner_steps", inner_steps_);
  archive.number("newton_last_dual_error", last_dual_error_);
  archive.number("newton_work", work_);
}

}  // namespace blocksdp
