#include <cmath>

#include "methods/core/extragradient.hpp"
#include "methods/core/memory.hpp"
#include "methods/core/point_archive.hpp"
#include "methods/core/recurrence.hpp"
#include "methods/dsa_bd/metric.hpp"
#include "methods/dsa_bd/theta_rule.hpp"

namespace blocksdp {
namespace {

const RealSetting dsa_sigma("dsa_bd.sigma", 0.99, {0, 1, false, true},
                            "σ, the relative error allowed to the extragradient step.");
const SwitchSetting dsa_adaptive_step("dsa_bd.adaptive_step", true,
                                      "Take the longest extragradient step that σ allows.");
const ChoiceSetting dsa_metric("dsa_bd.metric", {"normal", "identity"},
                               "U, the metric on y: AA*, or I, which needs no linear solve.");
const ChoiceSetting dsa_start(
    "dsa_bd.start", {"least-squares", "zero"},
    "Without a warm start: x = 0 with y = argmin ‖A*y − c‖, or with y = 0.");
const SwitchSetting dsa_initial_scaling(
    "dsa_bd.initial_scaling", true,
    "Choose the first θ so that both residuals start near 1; otherwise θ begins at 1.");

/// The scaled adaptive block-decomposition method of Monteiro, Ortiz and Svaiter. Here y stands
/// for their U⁻¹y.
class DsaBd final : public Recurrence {
 public:
  explicit DsaBd(Services& services)
      : services_(services),
        problem_(services.problem),
        settings_(services.context.settings),
        sigma_(dsa_sigma(settings_)),
        has_adaptive_step_(dsa_adaptive_step(settings_)),
        metric_(services, dsa_metric(settings_) == "normal"),
        theta_(settings_),
        residual_(problem_.b.size()),
        direction_(problem_.b.size()),
        new_direction_(problem_.b.size()),
        w_(problem_.c.size()) {}

  Start default_start() override {
    Start start = least_squares_start(services_);
    std::ranges::fill(start.point.x, 0);
    if (dsa_start(settings_) == "zero") start.point = problem_.zero_point();
    return start;
  }

  void start(Start start) override {
    x_ = std::move(start.point.x);
    y_ = std::move(start.point.y);
    // λx = σ√θ plays the part of ADMM's penalty.
    theta_.reset(dsa_initial_scaling(settings_) ? square(start.penalty) : 1);
    refresh_residual();
  }

  Progress step(Candidate& candidate) override {
    const double lambda_x = sigma_ * std::sqrt(theta_.value()) / metric_.operator_norm();
    const double lambda_y = lambda_x / theta_.value();

    // ỹ = y − λy U⁻¹(Ax − b),  w = x − λx(c − A*ỹ),  x̃ = Π(w),  z̃ = (x̃ − w)/λx
    combine(candidate.y, 1, y_, -lambda_y, direction_);
    problem_.a->apply_adjoint(candidate.y, w_);
    add_multiple(w_, -1, problem_.c);
    combine(w_, 1, x_, lambda_x, w_);
    const Index rank = services_.project(w_, candidate.x);
    combine(candidate.z, 1 / lambda_x, candidate.x, -1 / lambda_x, w_);
    combine(candidate.dual_residual, 1 / lambda_x, candidate.x, -1 / lambda_x, x_);
    find_primal_residual(problem_, candidate);
    const Index cg_steps = metric_.solve(candidate.primal_residual, new_direction_);

    const Estimate found = estimate(problem_, candidate);
    const double x_move = lambda_x * found.dual_residual;
    const double metric_residual = dot(problem_.comm(), new_direction_, candidate.primal_residual);
    const ExtragradientProducts products =
        products_of(candidate, x_move, metric_residual, lambda_y);
    const double lambda = has_adaptive_step_ ? products.largest_step(sigma_) : lambda_y;
    const double ratio = lambda / lambda_y;

    // (x, y) ← (x, y) − λv; the residual and its direction are linear in x.
    combine(x_, 1 - ratio, x_, ratio, candidate.x);
    add_multiple(y_, -lambda, new_direction_);
    combine(residual_, 1 - ratio, residual_, ratio, candidate.primal_residual);
    combine(direction_, 1 - ratio, direction_, ratio, new_direction_);

    services_.schedule.record(std::sqrt(products.dd * theta_.value()), found, lambda_x);
    Progress progress{found.statistics,
                      cg_steps,
                      {{"penalty", lambda_x},
                       {"rank", rank},
                       {"theta", theta_.value()},
                       {"step_ratio", ratio},
                       {"complementarity", found.statistics.complementarity}}};
    theta_.update(found.statistics, problem_.b_unit * std::sqrt(std::max(metric_residual, 0.0)));
    return progress;
  }

  void archive(StateArchive& archive) override {
    archive_point(archive, "x", problem_.layout, x_);
    archive.array("y", y_);
    theta_.archive(archive);
    if (archive.is_loading()) refresh_residual();
  }

 private:
  void refresh_residual() {
    problem_.a->apply(x_, residual_);
    add_multiple(residual_, -1, problem_.b);
    metric_.solve(residual_, direction_);
  }

  /// For d = (x̃ − x, ỹ − y) and v = ((x − x̃)/λy, U⁻¹(Ax̃ − b)), in the norm ‖x‖²/θ + <y, Uy>.
  [[nodiscard]] ExtragradientProducts products_of(const Candidate& candidate, double x_move,
                                                  double metric_residual, double lambda_y) const {
    const Communicator& comm = problem_.comm();
    const double xx = square(x_move) / theta_.value();
    return {.dd = xx + square(lambda_y) * dot(comm, direction_, residual_),
            .dv = -xx / lambda_y - lambda_y * dot(comm, direction_, candidate.primal_residual),
            .vv = xx / square(lambda_y) + metric_residual};
  }

  Services& services_;
  const ScaledProblem& problem_;
  const Settings& settings_;
  double sigma_;
  bool has_adaptive_step_;
  DualMetric metric_;
  ThetaRule theta_;

  Vector x_;
  Vector y_;
  Vector residual_;       ///< Ax − b
  Vector direction_;      ///< U⁻¹(Ax − b)
  Vector new_direction_;  ///< U⁻¹(Ax̃ − b)
  Vector w_;
};

double dsa_bd_memory(const Shape& shape, const Settings& settings, int ranks) {
  return projecting_memory(shape, settings, ranks, {.points = 2, .rows = 4});
}

const MethodKind dsa_bd_kind("dsa-bd",
                             {create_projecting<DsaBd>, object_unless_linear, dsa_bd_memory,
                              forecast_first_order},
                             {});

}  // namespace
}  // namespace blocksdp
