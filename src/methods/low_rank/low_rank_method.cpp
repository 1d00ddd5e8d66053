#include "methods/low_rank/low_rank_method.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "methods/low_rank/course.hpp"
#include "methods/low_rank/descent.hpp"
#include "methods/low_rank/estimate.hpp"

// A step is one outer iteration: lower the Lagrangian, cut the rank, survey the slack, add the
// columns that it asks for, and move the multipliers and the penalty.

namespace blocksdp::low_rank {
namespace {

/// A dense start is cut to this many columns.
constexpr Index sketch_rank = 64;

constexpr Index most_newton_steps = 20;
/// A subproblem is solved once the infeasibility is so many times the unsteadiness.
constexpr double solved_balance = 100;
constexpr double negligible_unsteadiness = 1e-14;
constexpr Index smoothing_products = 20;

/// A scaled penalty or trace beyond these is the mark of an infeasible or unbounded problem.
constexpr double largest_sigma = 1e7;
constexpr double largest_trace = 1e14;

class LowRankMethod final : public Method {
 public:
  LowRankMethod(const Problem& problem, const Context& context, Index most_columns)
      : phases_(context.phases),
        tolerance_(tolerance(context.settings)),
        most_columns_(most_columns),
        form_(problem, context),
        estimator_(problem, form_, tolerance_),
        meter_{context.stop, 50 * form_.rows_work(1)},
        penalty_{0.1, form_.face_boosts},
        v_(form_.random_matrix(course_.rank, 0)),
        y_(form_.rows.count()),
        residual_(y_.size()),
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
    Lagrangian lagrangian(form_, y_, penalty_, v_, meter_);
    double radius = course_.radius;
    Progress progress;
    progress.cg_iterations = descend(lagrangian, radius);

    const auto timer = phases_.time("eigenpairs");
    const PrincipalAxes axes(form_, lagrangian.factor(), rank_cut());
    SlackSurvey survey(lagrangian, axes, hint_,
                       course_.survey_budget(progress.cg_iterations, estimator_.allowed_depth()),
                       course_.steps + 1);
    progress.statistics = estimator_.statistics(lagrangian, survey, course_.may_hope());
    progress.quantities = {{"penalty", penalty_.sigma}, {"rank", static_cast<double>(axes.rank)}};
    const Standing standing = standing_of(lagrangian, progress.statistics);
    auto candidate = candidate_at(lagrangian, survey);
    Vector next_y = lagrangian.next_y();
    Vector residual = lagrangian.residual();
    const Index added = std::clamp(most_columns_ - axes.rank, Index{0}, survey.count);
    v_ = grown(lagrangian, axes, survey.directions, added);

    // That was the last look for a stop.
    course_.rank = axes.rank + added;
    course_.radius = radius;
    course_.record(standing, accuracy_of(progress.statistics), survey.count, added);
    penalty_.balance(standing);
    if (survey.count <= 1 && course_.steps > 3)
      penalty_.press_slow_rows(form_, residual, residual_);
    y_ = std::move(next_y);
    residual_ = std::move(residual);
    hint_ = std::move(survey.next_hint);
    latest_ = std::move(candidate);
    progress.work = std::exchange(meter_.total, 0);
    progress.own_share = form_.own_share();
    progress.stalled = course_.is_stalled() || penalty_.sigma > largest_sigma ||
                       progress.statistics.x_norm > largest_trace * form_.primal_scale;
    return progress;
  }

  void keep_candidate() override { kept_ = latest_; }
  [[nodiscard]] Solution kept_candidate() const override { return kept(); }
  void candidate_rejected() override { course_.note_rejection(); }

  void archive(StateArchive& archive) override {
    course_.archive(archive);
    archive.number("penalty", penalty_.sigma);
    bool has_boosts = form_.comm.any(!penalty_.boosts.empty());
    archive.integer("has_boosts", has_boosts);
    if (has_boosts) {
      penalty_.boosts.resize(y_.size());
      archive_by_row(archive, "boosts", penalty_.boosts);
    }
    archive_by_row(archive, "y", y_);
    archive_by_row(archive, "residual", residual_);
    archive.array("hint", hint_);

    if (archive.is_loading()) v_ = form_.matrix(padded_width(course_.rank));
    Vector lines(v_.own().begin(), v_.own().end());
    archive.array("factor", lines);
    if (!archive.is_loading()) return;
    std::ranges::copy(lines, v_.own().begin());
    form_.halo->fetch(v_);
    offer_state();
  }

  [[nodiscard]] Figures details() const override {
    return {{"rank", static_cast<double>(kept().factor->columns)},
            {"peak_rank", static_cast<double>(course_.peak_rank)}};
  }

 private:
  [[nodiscard]] const Solution& kept() const { return kept_ ? *kept_ : *latest_; }
  [[nodiscard]] double rank_cut() const { return std::sqrt(std::min(tolerance_, 1e-6)); }

  /// Makes the present V and y the candidate, before any step.
  void offer_state() {
    const Vector none(v_.own_rows());
    latest_ = std::make_shared<Solution>(
        form_.solution(v_, course_.rank, {y_, none}, Vector(form_.intervals.size())));
  }

  [[nodiscard]] std::shared_ptr<Solution> candidate_at(const Lagrangian& lagrangian,
                                                       const SlackSurvey& survey) const {
    const Multipliers y{lagrangian.next_y(), lagrangian.sphere_terms(), survey.face_multiplier};
    return std::make_shared<Solution>(
        form_.solution(lagrangian.factor(), course_.rank, y, lagrangian.targets()));
  }

  [[nodiscard]] Standing standing_of(const Lagrangian& lagrangian, const Statistics& s) const {
    return {lagrangian.infeasibility(), lagrangian.unsteadiness(),
            side_errors(s).primal / tolerance_,
            s.dual_cone_distance / residual_unit(s.c_norm) / tolerance_};
  }

  /// Newton steps, until the gradient is small beside the infeasibility or the budget is spent.
  /// Returns the number of products.
  Index descend(Lagrangian& lagrangian, double& radius) const {
    const auto timer = phases_.time("descent");
    const Index budget = course_.product_budget();
    const double widest = course_.is_settling() && radius > 0 ? radius / 4 : infinity;
    const auto can_move = [&] { return lagrangian.unsteadiness() > negligible_unsteadiness; };
    Index products = 0;
    for (Index step = 0; step < most_newton_steps && products < budget && can_move(); ++step) {
      if (step > 0 && lagrangian.infeasibility() > solved_balance * lagrangian.unsteadiness())
        break;
      radius = std::min(radius, widest);
      products += take_newton_step(lagrangian, radius, budget);
    }
    radius = std::min(radius, widest);

    // A step to the edge of the trust region leaves a rough gradient, which would spoil y.
    if (products >= budget && !course_.is_growing() && can_move()) {
      double short_radius = radius / 10;
      products += take_newton_step(lagrangian, short_radius, smoothing_products);
    }
    return products;
  }

  /// The cut factor with new columns, which must lower the Lagrangian that gave rise to them.
  RowMatrix grown(Lagrangian& lagrangian, const PrincipalAxes& axes, const RowMatrix& columns,
                  Index added) const {
    if (added == 0) return axes.v;
    RowMatrix v = form_.matrix(padded_width(axes.rank + added));
    RowMatrix direction = v.blank();
    v.set_columns(0, axes.v, axes.rank);
    direction.set_columns(axes.rank, columns, added);
    form_.confine(direction.own(), direction.width());
    const double reach = std::max(norm(form_.comm, v.own()), 1e-3);
    lagrangian.move_to(std::move(v));
    search_along(lagrangian, direction, 0.02 * reach / norm(form_.comm, direction.own()));
    return lagrangian.factor();
  }

  /// The rows of A and of B go apart, since only each by itself has an order over all ranks.
  void archive_by_row(StateArchive& archive, const std::string& name, Vector& values) const {
    const auto split = values.begin() + form_.rows_of_a();
    for (const auto& [suffix, first, end] :
         {std::tuple("_a", values.begin(), split), std::tuple("_b", split, values.end())}) {
      Vector part(first, end);
      archive.array(name + suffix, part);
      std::ranges::copy(part, first);
    }
  }

  PhaseClock& phases_;
  double tolerance_;
  Index most_columns_;
  Formulation form_;
  Estimator estimator_;
  WorkMeter meter_;

  Course course_;
  Penalty penalty_;
  RowMatrix v_;
  Vector y_;
  Vector residual_;  ///< At the end of the last step.
  Vector hint_;      ///< For the next survey.
  std::shared_ptr<const Solution> latest_;
  std::shared_ptr<const Solution> kept_;
};

}  // namespace

std::unique_ptr<Method> make_method(const Problem& problem, const Context& context,
                                    Index most_columns) {
  return std::make_unique<LowRankMethod>(problem, context, most_columns);
}

}  // namespace blocksdp::low_rank
