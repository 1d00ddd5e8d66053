#include "methods/low_rank/low_rank_method.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/low_rank/descent.hpp"
#include "methods/low_rank/estimate.hpp"

// A step is one outer iteration: lower the Lagrangian, cut the rank, survey the slack, add the
// columns that it asks for, and move the multipliers and the penalty.

namespace blocksdp::low_rank {
namespace {

constexpr Index starting_rank = 4;
/// A dense start is cut to this many columns.
constexpr Index sketch_rank = 64;
constexpr Index most_newton_steps = 20;

/// All that one step hands to the next, but for the large arrays.
struct Course {
  Index steps = 0;
  Index rank = starting_rank;
  double penalty = 0.1;
  double radius = 0;
  /// Grows when verification finds what the survey missed.
  double suspicion = 1;
  Index peak_rank = starting_rank;
  Index steps_cramped = 0;  ///< In a row, with more columns wanted than allowed.
  double best_accuracy = infinity;
  Index best_step = 0;  ///< When the accuracy last gained a clear factor.
};

class LowRankMethod final : public Method {
 public:
  LowRankMethod(const Problem& problem, const Context& context, Index most_columns)
      : phases_(context.phases),
        tolerance_(tolerance(context.settings)),
        most_columns_(most_columns),
        form_(problem, context),
        estimator_(problem, form_, tolerance_),
        meter_{context.stop, 50 * form_.rows_work(1)},
        v_(form_.random_matrix(starting_rank, 0)),
        y_(form_.rows.count()),
        hint_(v_.own_rows()) {
    form_.confine(v_.own(), v_.width());
    if (const double length = norm(form_.comm, v_.own()); length > 0) scale(v_.own(), 1 / length);
    form_.retract(v_);
    offer_state();
  }

  void start_from(const Solution& solution) override {
    const DenseRows lines = form_.lifting.lines_of(solution, std::min(sketch_rank, most_columns_));
    // A line of zeros could not be scaled onto its sphere, nor would a gradient ever move it.
    RowMatrix v = form_.random_matrix(padded_width(lines.columns), 0);
    scale(v.own(),
          1e-3 * tolerance_ / std::sqrt(static_cast<double>(form_.lifting.lines().total())));
    for (Index i = 0; i < v.own_rows(); ++i) {
      add_multiple(v.row(i).first(lines.columns), 1 / std::sqrt(form_.primal_scale),
                   ConstSpan(lines.values).subspan(i * lines.columns, lines.columns));
    }
    form_.confine(v.own(), v.width());
    PrincipalAxes axes(form_, v, rank_cut());
    v_ = std::move(axes.v);
    course_.rank = course_.peak_rank = axes.rank;
    y_ = form_.general_multipliers(solution);
    offer_state();
  }

  Progress step() override {
    Course course = course_;
    ++course.steps;
    Progress progress;
    Lagrangian lagrangian(form_, y_, course.penalty, v_, meter_);
    progress.cg_iterations = descend(lagrangian, course);
    const double balance = lagrangian.infeasibility() / lagrangian.unsteadiness();
    const double infeasibility = lagrangian.infeasibility();

    const auto timer = phases_.time("eigenpairs");
    const PrincipalAxes axes(form_, lagrangian.factor(), rank_cut());
    SlackSurvey survey(lagrangian, axes, hint_, survey_budget(course), course.steps);
    progress.statistics = estimator_.statistics(lagrangian, survey);
    progress.statistics.dual_cone_distance *= course.suspicion;
    auto candidate = std::make_shared<Solution>(
        form_.solution(lagrangian.factor(), course.rank,
                       {lagrangian.next_y(), lagrangian.sphere_terms(), survey.face_multiplier},
                       lagrangian.targets()));
    Vector next_y = lagrangian.next_y();
    v_ = grown(lagrangian, axes, survey, course);

    progress.quantities = {{"penalty", course.penalty}, {"rank", static_cast<double>(axes.rank)}};
    progress.work = std::exchange(meter_.total, 0);
    progress.stalled = has_stalled(course, accuracy_of(progress.statistics));
    if (infeasibility > 0) course.penalty *= penalty_change(balance, infeasibility);
    course_ = course;
    y_ = std::move(next_y);
    hint_ = std::move(survey.next_hint);
    latest_ = std::move(candidate);
    return progress;
  }

  void keep_candidate() override { kept_ = latest_; }
  [[nodiscard]] Solution kept_candidate() const override { return kept_ ? *kept_ : *latest_; }
  void candidate_rejected() override { course_.suspicion = std::min(2 * course_.suspicion, 8.0); }

  void archive(StateArchive& archive) override {
    archive.integer("steps", course_.steps);
    archive.integer("rank", course_.rank);
    archive.number("penalty", course_.penalty);
    archive.number("radius", course_.radius);
    archive.number("suspicion", course_.suspicion);
    archive.integer("peak_rank", course_.peak_rank);
    archive.integer("steps_cramped", course_.steps_cramped);
    archive.number("best_accuracy", course_.best_accuracy);
    archive.integer("best_step", course_.best_step);
    archive.array("hint", hint_);

    if (archive.is_loading()) v_ = form_.matrix(padded_width(course_.rank));
    Vector lines(v_.own().begin(), v_.own().end());
    archive.array("factor", lines);
    // The latest candidate has the present multipliers, in an order that suits any rank count.
    Solution multipliers{.y = latest_->y, .w = latest_->w};
    archive.array("y", multipliers.y);
    archive.array("w", multipliers.w);
    if (!archive.is_loading()) return;
    std::ranges::copy(lines, v_.own().begin());
    form_.halo->fetch(v_);
    y_ = form_.general_multipliers(multipliers);
    offer_state();
  }

  [[nodiscard]] Figures details() const override {
    return {{"rank", static_cast<double>((kept_ ? kept_ : latest_)->factor->columns)},
            {"peak_rank", static_cast<double>(course_.peak_rank)}};
  }

 private:
  [[nodiscard]] double rank_cut() const { return 1 * std::sqrt(std::min(tolerance_, 1e-6)); }

  [[nodiscard]] LanczosBudget survey_budget(const Course& course) const {
    return {.pairs = static_cast<Index>(8),
            .steps = static_cast<Index>(80 * square(course.suspicion)),
            .level = -0.3 * estimator_.allowed_depth() / course.suspicion};
  }

  /// Makes the present V and y the candidate, before any step.
  void offer_state() {
    latest_ = std::make_shared<Solution>(form_.solution(
        v_, course_.rank, {y_, Vector(v_.own_rows())}, Vector(form_.intervals.size())));
  }

  /// Newton steps, until the gradient is small beside the infeasibility or the budget is spent.
  Index descend(Lagrangian& lagrangian, Course& course) const {
    const auto timer = phases_.time("descent");
    const Index budget = static_cast<Index>(50 + 2 * course.steps);
    Index products = 0;
    for (Index step = 0; step < most_newton_steps && products < budget; ++step) {
      if (!(lagrangian.unsteadiness() > 1e-14)) break;
      if (step > 0 && lagrangian.infeasibility() > 100 * lagrangian.unsteadiness()) break;
      products += take_newton_step(lagrangian, course.radius, budget);
    }
    return products;
  }

  /// The cut factor with new columns, which must lower the Lagrangian that gave rise to them.
  RowMatrix grown(Lagrangian& lagrangian, const PrincipalAxes& axes, const SlackSurvey& survey,
                  Course& course) const {
    const Index added = std::clamp(most_columns_ - axes.rank, Index{0}, survey.count);
    course.steps_cramped = added < survey.count ? course.steps_cramped + 1 : 0;
    course.rank = axes.rank + added;
    course.peak_rank = std::max(course.peak_rank, course.rank);
    if (added == 0) return axes.v;

    RowMatrix v = form_.matrix(padded_width(course.rank));
    RowMatrix direction = v.blank();
    v.set_columns(0, axes.v, axes.rank);
    direction.set_columns(axes.rank, survey.directions, added);
    form_.confine(direction.own(), direction.width());
    const double reach = std::max(norm(form_.comm, v.own()), 1e-3);
    lagrangian.move_to(std::move(v));
    search_along(lagrangian, direction, 0.02 * reach / norm(form_.comm, direction.own()));
    return lagrangian.factor();
  }

  static double penalty_change(double balance, double infeasibility) {
    if (balance > 20 || infeasibility > 10) return 2;
    return balance < 10 ? 0.5 : 1;
  }

  static bool has_stalled(Course& course, double accuracy) {
    if (accuracy < 0.5 * course.best_accuracy) {
      course.best_accuracy = accuracy;
      course.best_step = course.steps;
    }
    return course.steps_cramped >= 4 || course.steps - course.best_step > 40 + course.best_step;
  }

  PhaseClock& phases_;
  double tolerance_;
  Index most_columns_;
  Formulation form_;
  Estimator estimator_;
  WorkMeter meter_;

  Course course_;
  RowMatrix v_;
  Vector y_;
  Vector hint_;
  std::shared_ptr<const Solution> latest_;
  std::shared_ptr<const Solution> kept_;
};

}  // namespace

std::unique_ptr<Method> make_method(const Problem& problem, const Context& context,
                                    Index most_columns) {
  return std::make_unique<LowRankMethod>(problem, context, most_columns);
}

}  // namespace blocksdp::low_rank
