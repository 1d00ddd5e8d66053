#include "methods/core/recurrence.hpp"

#include "methods/core/ray_monitor.hpp"

namespace blocksdp {
namespace {

class ProjectingMethod final : public Method {
 public:
  ProjectingMethod(const Problem& problem, const Context& context, RecurrenceFactory factory)
      : services_(problem, context),
        recurrence_(factory(services_)),
        candidate_(services_.problem),
        kept_(services_.problem.zero_point()),
        rays_(services_) {}

  void start_from(const Solution& solution) override {
    begin(start_at(services_.problem.comm(), services_.problem.scaled(solution)));
  }

  Progress step() override {
    if (!has_begun_) begin(recurrence_->default_start());
    const auto timer = services_.context.phases.time("vectors");
    if (std::exchange(keeps_candidate_, false)) set_candidate_aside();
    Progress progress = recurrence_->step(candidate_);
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
    if (recurrence_->reads_candidate()) {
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

  Services services_;
  std::unique_ptr<Recurrence> recurrence_;
  Candidate candidate_;
  Point kept_;
  bool keeps_candidate_ = false;  ///< It takes the place of `kept_` before the next step.
  RayMonitor rays_;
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

Forecast forecast_first_order(const Problem& problem, const Settings& /*settings*/) {
  constexpr double products = 12;
  constexpr double passes = 30;
  constexpr double steps = 300;
  const Shape shape = shape_of(problem);
  double step =
      products * work::sparse(static_cast<double>(shape.nonzeros + shape.inequality_nonzeros)) +
      passes * work::stream(static_cast<double>(shape.point_length + shape.rows));
  for (const auto& [kind, size] : shape.blocks) {
    if (kind == BlockKind::psd) step += work::eigendecomposition(static_cast<double>(size));
  }
  return {step, steps * step};
}

}  // namespace blocksdp
