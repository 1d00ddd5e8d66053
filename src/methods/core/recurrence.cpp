#include "methods/core/recurrence.hpp"

#include "methods/core/linear_rays.hpp"
#include "methods/core/ray_monitor.hpp"
#include "methods/core/rescaling.hpp"
#include "problem/normal_forecast.hpp"

namespace blocksdp {
namespace {

/// What the projecting stages of a run hand on to each other.
struct Groundwork {
  std::optional<Services> services;
  Rescaling rescaling;
  double first_order_penalty = 0;
  Index first_order_steps = 0;
  Figures earlier_counts;  ///< Of the services that a rescaling has replaced.
};

std::shared_ptr<Groundwork> groundwork_for(const Problem& problem, const Context& context) {
  if (const auto* left = std::any_cast<std::shared_ptr<Groundwork>>(context.commons)) return *left;
  auto groundwork = std::make_shared<Groundwork>();
  groundwork->services.emplace(problem, context);
  if (context.commons != nullptr) *context.commons = groundwork;
  return groundwork;
}

/// All of a method that is in the units of one scaling.
struct Engine {
  Engine(Services& services, RecurrenceFactory factory)
      : recurrence(factory(services)),
        candidate(services.problem),
        kept(services.problem.zero_point()),
        rays(LinearRays(services)) {}

  std::unique_ptr<Recurrence> recurrence;
  Candidate candidate;
  Point kept;
  RayMonitor<LinearRays> rays;
};

class ProjectingMethod final : public Method {
 public:
  ProjectingMethod(const Problem& problem, const Context& context, RecurrenceFactory factory)
      : problem_(problem),
        context_(context),
        factory_(factory),
        ground_(groundwork_for(problem, context)),
        engine_(std::make_unique<Engine>(services(), factory)),
        overhead_(step_overhead(shape_of(problem))),
        may_rescale_(adaptive_scaling(context.settings) && problem.matrix_free == nullptr &&
                     scaling_setting(context.settings) == "equilibrate") {}

  void start_from(const Solution& solution) override {
    Start start = start_at(scaled().comm(), scaled().scaled(solution));
    if (ground_->first_order_penalty > 0) start.penalty = ground_->first_order_penalty;
    start.earlier_steps = ground_->first_order_steps;
    begin(std::move(start));
  }

  Progress step() override {
    if (!has_begun_) begin(engine_->recurrence->default_start());
    const double set_up = review_scaling();
    const auto timer = context_.phases.time("vectors");
    if (std::exchange(keeps_candidate_, false)) set_candidate_aside();
    Progress progress = engine_->recurrence->step(engine_->candidate);
    progress.cg_iterations += std::exchange(start_cg_iterations_, 0);
    services().charge(progress, set_up + overhead_);
    if (engine_->recurrence->is_first_order()) {
      ground_->first_order_penalty = progress.quantities["penalty"];
      ++ground_->first_order_steps;
      ground_->rescaling.record(
          progress, engine_->rays.is_suspicious() || suggests_ray(scaled(), progress.statistics));
    }
    return progress;
  }

  void keep_candidate() override { keeps_candidate_ = true; }
  [[nodiscard]] Solution kept_candidate() const override {
    return scaled().unscaled(keeps_candidate_ ? engine_->candidate : engine_->kept);
  }
  void candidate_rejected() override { services().schedule.tighten(); }

  std::optional<Certificate> offer_certificate() override {
    std::optional<Certificate> certificate = engine_->rays.observe(engine_->candidate);
    // The differences of inexact projections would never be accurate enough.
    if (engine_->rays.has_just_looked() && engine_->rays.is_suspicious())
      services().schedule.refine();
    return certificate;
  }

  void archive(StateArchive& archive) override {
    ground_->rescaling.archive(archive, scaled().comm());
    if (archive.is_loading()) {
      if (ground_->rescaling.has_changed()) rebuild();
      begin({scaled().zero_point()});
    } else if (!has_begun_) {
      begin(engine_->recurrence->default_start());
    }
    services().schedule.archive(archive);
    if (!archive.is_loading() || archive.has_number("handover_penalty")) {
      archive.number("handover_penalty", ground_->first_order_penalty);
      archive.integer("first_order_steps", ground_->first_order_steps);
    }
    engine_->recurrence->archive(archive);
  }

  [[nodiscard]] Figures details() const override {
    Figures figures = engine_->recurrence->details();
    figures.merge(services().cones.counts());
    for (const auto& [name, count] : ground_->earlier_counts) figures[name] += count;
    return figures;
  }

 private:
  [[nodiscard]] Services& services() const { return ground_->services.value(); }
  [[nodiscard]] const ScaledProblem& scaled() const { return services().problem; }

  void set_candidate_aside() {
    Point& point = engine_->candidate;
    if (engine_->recurrence->is_first_order()) {
      std::swap(engine_->kept, point);
    } else {
      engine_->kept = point;
    }
  }

  void begin(Start start) {
    static_cast<Point&>(engine_->candidate) = start.point;
    start_cg_iterations_ = start.cg_iterations;
    engine_->recurrence->start(std::move(start));
    has_begun_ = true;
  }

  /// Returns the work of rescaling, if it did.
  double review_scaling() {
    constexpr double work_in_products = 200;
    const Point* anchor = engine_->rays.ripe_anchor();
    const Index steps = ground_->first_order_steps;
    if (!may_rescale_ || anchor == nullptr || !engine_->recurrence->is_first_order() ||
        !ground_->rescaling.is_due(steps, services().factor_price()) ||
        !ground_->rescaling.review(steps, scaled().layout, *anchor, engine_->candidate)) {
      return 0;
    }
    rescale();
    return work_in_products * services().product_work();
  }

  void rescale() {
    const auto timer = context_.phases.time("setup");
    const Solution kept = kept_candidate();
    const Solution latest = scaled().unscaled(engine_->candidate);
    const double penalty_unit = scaled().b_unit / scaled().c_unit;
    for (const auto& [name, count] : services().cones.counts())
      ground_->earlier_counts[name] += count;
    ++ground_->earlier_counts["rescalings"];
    rebuild();
    ground_->first_order_penalty *= penalty_unit * scaled().c_unit / scaled().b_unit;
    start_from(latest);
    engine_->kept = scaled().scaled(kept);
    keeps_candidate_ = false;
  }

  void rebuild() {
    const ProjectionSchedule schedule = services().schedule;
    const bool was_direct = services().factor_price() > 0;
    engine_.reset();
    ground_->services.emplace(problem_, context_, ground_->rescaling.stretch());
    services().schedule = schedule;
    services().was_direct = was_direct;
    engine_ = std::make_unique<Engine>(services(), factory_);
  }

  const Problem& problem_;
  const Context& context_;
  RecurrenceFactory factory_;
  std::shared_ptr<Groundwork> ground_;
  std::unique_ptr<Engine> engine_;
  double overhead_;
  bool may_rescale_;
  bool keeps_candidate_ = false;  ///< It takes the place of the kept one before the next step.
  bool has_begun_ = false;
  Index start_cg_iterations_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_projecting_method(const Problem& problem, const Context& context,
                                               RecurrenceFactory factory) {
  return std::make_unique<ProjectingMethod>(problem, context, factory);
}

std::optional<std::string> object_unless_linear(const Problem& problem,
                                                const Settings& /*settings*/) {
  if (shape_of(problem).is_linear_conic()) return std::nullopt;
  return "it has a quadratic objective, inequalities or bounds; use --method sgs-admm";
}

double step_overhead(const Shape& shape) {
  constexpr double calls = 5e5;
  return calls + passes_work(static_cast<double>(shape.nonzeros + shape.inequality_nonzeros),
                             static_cast<double>(shape.point_length() + shape.rows));
}

Forecast forecast_first_order(const Problem& problem, const Settings& settings) {
  constexpr double solve_in_products = 8;
  constexpr double steps = 300;
  const Shape shape = shape_of(problem);
  FactorCost solves{.solve = solve_in_products * product_work_of(shape)};
  Forecast forecast;
  if (linear_solver_setting(settings) != "cg" && !shape.is_matrix_free) {
    const NormalForecast normal = forecast_normal(problem, Communicator(problem.comm).size());
    if (!normal.is_tangled) {
      solves = normal.cost;
      forecast.optional_bytes = [normal](int ranks) { return normal.bytes_on_fullest(ranks); };
    }
  }
  forecast.step = step_overhead(shape) + solves.solve + projection_work(shape.blocks(), true);
  forecast.run = solves.factoring + steps * forecast.step;
  return forecast;
}

}  // namespace blocksdp
