#include "methods/core/recurrence.hpp"

#include "methods/core/ray_monitor.hpp"

namespace blocksdp {
namespace {

class ProjectingMethod final : public Method {
 public:
  ProjectingMethod(const Problem& problem, const Context& context, RecurrenceFactory factory)
      : shared_(Services::shared(problem, context)),
        services_(*shared_),
        recurrence_(factory(services_)),
        candidate_(services_.problem),
        kept_(services_.problem.zero_point()),
        rays_(services_),
        overhead_(step_overhead(shape_of(problem))) {}

  void start_from(const Solution& solution) override {
    Start start = start_at(services_.problem.comm(), services_.problem.scaled(solution));
    if (services_.last_penalty > 0) start.penalty = services_.last_penalty;
    start.earlier_steps = services_.first_order_steps;
    begin(std::move(start));
  }

  Progress step() override {
    if (!has_begun_) begin(recurrence_->default_start());
    const auto timer = services_.context.phases.time("vectors");
    if (std::exchange(keeps_candidate_, false)) set_candidate_aside();
    Progress progress = recurrence_->step(candidate_);
    progress.work += services_.take_work() + overhead_;
    if (recurrence_->is_first_order()) {
      services_.last_penalty = progress.quantities["penalty"];
      ++services_.first_order_steps;
    }
    progress.cg_iterations += std::exchange(start_cg_iterations_, 0);
    return progress;
  }

  void keep_candidate() override { keeps_candidate_ = true; }
  [[nodiscard]] Solution kept_candidate() const override {
    return services_.problem.unscaled(keeps_candidate_ ? candidate_ : kept_);
  }
  void candidate_rejected() override { services_.schedule.tighten(); }

  std::optional<Certificate> offer_certificate() override {
    if (rays_.observe(candidate_) == RayMonitor::Sign::none) return std::nullopt;
    // The differences of inexact projections would never be accurate enough.
    services_.schedule.refine();
    return rays_.certificate();
  }

  void archive(StateArchive& archive) override {
    if (archive.is_loading()) {
      begin({services_.problem.zero_point()});
    } else if (!has_begun_) {
      begin(recurrence_->default_start());
    }
    services_.schedule.archive(archive);
    if (!archive.is_loading() || archive.has_number("handover_penalty")) {
      archive.number("handover_penalty", services_.last_penalty);
      archive.integer("first_order_steps", services_.first_order_steps);
    }
    recurrence_->archive(archive);
  }

  [[nodiscard]] Figures details() const override {
    Figures figures = recurrence_->details();
    figures.merge(services_.cones.counts());
    return figures;
  }

 private:
  void set_candidate_aside() {
    Point& point = candidate_;
    if (!recurrence_->is_first_order()) {
      kept_ = point;
    } else {
      std::swap(kept_, point);
    }
  }

  void begin(Start start) {
    static_cast<Point&>(candidate_) = start.point;
    start_cg_iterations_ = start.cg_iterations;
    recurrence_->start(std::move(start));
    has_begun_ = true;
  }

  std::shared_ptr<Services> shared_;
  Services& services_;
  std::unique_ptr<Recurrence> recurrence_;
  Candidate candidate_;
  Point kept_;
  bool keeps_candidate_ = false;  ///< It takes the place of `kept_` before the next step.
  RayMonitor rays_;
  double overhead_;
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
  constexpr double products = 4;
  constexpr double passes = 25;
  constexpr double calls = 5e5;
  return calls + products * product_work_of(shape) +
         passes * work::stream(static_cast<double>(shape.point_length + shape.rows));
}

Forecast forecast_first_order(const Problem& problem, const Settings& /*settings*/) {
  constexpr double solve_in_products = 8;
  constexpr double steps = 300;
  const Shape shape = shape_of(problem);
  const double step = step_overhead(shape) + solve_in_products * product_work_of(shape) +
                      projection_work(shape.blocks);
  return {step, steps * step};
}

}  // namespace blocksdp
