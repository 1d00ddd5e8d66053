#include "optimality/factored_measure.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "optimality/factored_slack.hpp"
#include "optimality/intervals.hpp"
#include "optimality/statistics.hpp"
#include "problem/factor/factor.hpp"
#include "problem/products.hpp"

namespace blocksdp {
namespace {

/// The test of a point in factored form. X is in its cone, and z has no residual, by definition.
/// Every call is collective.
class FactorTest {
 public:
  FactorTest(const Problem& problem, const Solution& point, const Context& context)
      : problem_(problem),
        point_(point),
        comm_(problem.comm),
        layout_(problem.blocks),
        tolerance_(tolerance(context.settings)),
        sides_{problem.inequalities.lower, problem.inequalities.upper},
        a_norms_(row_norms(problem.a, layout_.packing())),
        b_norms_(row_norms(problem.inequalities.rows, layout_.packing())),
        primal_unit_(local_unit(comm_.max(
            std::max({farthest_side(problem.b, a_norms_), farthest_side(sides_.lower, b_norms_),
                      farthest_side(sides_.upper, b_norms_)})))) {}

  Assessment run() && {
    measure_objective();
    measure_equations();
    if (comm_.any(!b_norms_.empty())) add_inequalities();
    measure_scalars();
    const FactoredSlack slack(problem_, point_, s_.c_norm, tolerance_);
    s_.dual_cone_distance = std::hypot(s_.dual_cone_distance, slack.distance());

    Measures measures = measures_of(s_, problem_);
    const double b_scale = 1 + largest_magnitude(comm_, problem_.b);
    measures.dimacs = {s_.primal_violation / b_scale,
                       comm_.max(scalar_depth_) / b_scale,
                       0,
                       slack.depth() / (1 + largest_magnitude(comm_, problem_.c.values)),
                       (s_.primal_objective - s_.dual_objective) / gap_scale(),
                       s_.complementarity / gap_scale()};

    Diagnosis diagnosis{.residuals = rows_error_.agreed(comm_)};
    measures.accuracy = std::max(measures.accuracy, diagnosis.residuals.value / local_allowance);
    const std::array others{slack.local_error(local_allowance * measures.accuracy),
                            slack.negative_products(gap_scale()), scalars_error_.agreed(comm_)};
    diagnosis.cones = std::ranges::max(others, {}, &LocalError::value);
    measures.accuracy = std::max(measures.accuracy, diagnosis.cones.value / local_allowance);
    return {measures, diagnosis};
  }

 private:
  [[nodiscard]] double gap_scale() const {
    return 1 + std::abs(s_.primal_objective) + std::abs(s_.dual_objective);
  }

  /// The rows' values in place of their residuals.
  [[nodiscard]] RowResiduals evaluate(const SparseRows& rows, Vector norms) const {
    const FactorEntries entries(problem_, point_, rows.positions);
    const Vector values = entries.values();
    const Vector sizes = entries.sizes();
    RowResiduals sums{comm_.sum_before(rows.count()), Vector(rows.count()), std::move(norms),
                      Vector(rows.count())};
    for (Index row = 0; row < rows.count(); ++row) {
      for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
        const double weighted =
            layout_.packing().place(rows.positions[k]).weight() * rows.values[k];
        sums.residuals[row] += weighted * values[k];
        sums.terms[row] += std::abs(weighted) * sizes[k];
      }
    }
    return sums;
  }

  void measure_objective() {
    const SparseVector& c = problem_.c;
    Vector weighted = c.values;
    for (Index k = 0; k < c.nonzeros(); ++k)
      weighted[k] *= layout_.packing().place(c.positions[k]).weight();
    s_.c_norm = std::sqrt(dot(comm_, weighted, c.values));
    s_.primal_objective = objective_sign(problem_) *
                          dot(comm_, weighted, primal_entries(problem_, point_, c.positions));
  }

  void measure_equations() {
    RowResiduals rows = evaluate(problem_.a, std::move(a_norms_));
    add_multiple(rows.residuals, -1, problem_.b);
    rows.add_to(rows_error_, LocalError::Part::row, problem_.b, primal_unit_);
    const Vector y = repartition(comm_, point_.y, problem_.a.count());
    s_.b_norm = norm(comm_, problem_.b);
    s_.dual_objective = dot(comm_, problem_.b, y);
    s_.primal_violation = norm(comm_, rows.residuals);
    s_.primal_gap_part = dot(comm_, y, rows.residuals);
    s_.complementarity = s_.primal_objective - s_.dual_objective - s_.primal_gap_part;
  }

  void add_inequalities() {
    RowResiduals rows = evaluate(problem_.inequalities.rows, b_norms_);
    const Vector values = rows.residuals;
    const Vector nearest = sides_.nearest(values);
    add_multiple(rows.residuals, -1, nearest);
    rows.add_to(rows_error_, LocalError::Part::inequality, nearest, primal_unit_);

    const Vector w = repartition(comm_, point_.w, std::ssize(values));
    const double product = dot(comm_, w, values);
    s_.complementarity -= product;
    add_interval_terms(
        s_, {comm_.sum(sides_.squared_violation(values)), comm_.sum(sides_.support(w)), product});
    s_.side_norm = comm_.max(sides_.largest_finite_side());

    // A small multiplier of a long row moves z a long way.
    Vector wrong = sides_.wrong_signs(w);
    const double dual_unit = local_unit(largest_magnitude(comm_, problem_.c.values));
    for (Index row = 0; row < std::ssize(wrong); ++row) {
      rows_error_.include(wrong[row] * b_norms_[row], dual_unit, LocalError::Part::inequality,
                          rows.first + row);
      wrong[row] *= std::max(1.0, b_norms_[row]);
    }
    s_.dual_cone_distance = norm(comm_, wrong);
  }

  void measure_scalars() {
    const Vector& x = point_.x;
    const Index first = comm_.sum_before(std::ssize(x));
    double squares = 0;
    layout_.for_each_scalar(first, first + std::ssize(x), [&](Index scalar, const Place& place) {
      const double depth = -x[scalar - first];
      if (layout_.kind(place.block) == BlockKind::free || depth <= 0) return;
      squares += square(depth);
      scalar_depth_ = std::max(scalar_depth_, depth);
      scalars_error_.include(depth, primal_unit_ + depth, LocalError::Part::primal_cone,
                             place.block);
    });
    s_.primal_cone_distance = std::sqrt(comm_.sum(squares));
    // This stands in for ‖x‖, from below: a trace is at most √rank times a norm.
    const Vector& v = point_.factor->values;
    const double ranks = static_cast<double>(point_.factor->columns * std::ssize(problem_.blocks));
    s_.x_norm = std::hypot(dot(comm_, v, v) / std::sqrt(std::max(ranks, 1.0)), norm(comm_, x));
  }

  const Problem& problem_;
  const Solution& point_;
  Communicator comm_;
  FactorLayout layout_;
  double tolerance_;
  Intervals sides_;
  Vector a_norms_;
  Vector b_norms_;
  double primal_unit_;

  Statistics s_;
  double scalar_depth_ = 0;
  LocalError rows_error_;
  LocalError scalars_error_;
};

}  // namespace

Assessment assess_factored(const Problem& problem, const Solution& solution,
                           const Context& context) {
  require_factor_fits(problem, solution);
  return FactorTest(problem, solution, context).run();
}

}  // namespace blocksdp
