#include "optimality/measure.hpp"

#include <algorithm>
#include <cmath>

#include "blocksdp/error.hpp"
#include "linalg/operators/quadratic_operator.hpp"
#include "optimality/convexity.hpp"
#include "optimality/factored_measure.hpp"
#include "optimality/intervals.hpp"
#include "optimality/packed_space.hpp"
#include "optimality/statistics.hpp"
#include "optimality/units.hpp"
#include "problem/factor/factor.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

using Part = LocalError::Part;

/// Where an optimum is not attained, a point that passes is about 1/tol times the data. The
/// disproportion that is suspect follows that between these two.
constexpr double least_suspect = 1e3;
constexpr double most_suspect = 1e6;

/// The test of a point that holds x and z. Every call is collective.
class PointTest {
 public:
  PointTest(const Problem& problem, const Solution& point, const Context& context)
      : problem_(problem),
        point_(point),
        shape_(shape_of(problem)),
        space_(problem, context.settings),
        comm_(space_.comm()),
        phases_(context.phases),
        tol_(tolerance(context.settings)),
        x_(space_.point(point.x, "x")),
        y_(space_.cut(point.y, std::ssize(problem.b), "y")),
        sides_{problem.inequalities.lower, problem.inequalities.upper},
        bounds_(shape_.has_bounds ? bound_intervals(problem.bounds, space_.layout()) : Intervals()),
        units_(own_units(problem, space_)),
        primal_unit_(local_unit(farthest_side_in(units_))) {}

  Assessment run() && {
    measure_cones();
    measure_equations();
    if (shape_.inequality_rows > 0) add_inequalities();
    if (shape_.has_bounds) add_bounds();
    if (shape_.has_quadratic) add_quadratic();
    s_.dual_violation = space_.norm(dual_);
    s_.dual_gap_part = space_.inner(x_, dual_);

    Measures measures = measures_of(s_, problem_);
    measures.dimacs = dimacs_errors();
    add_dual_entries();
    Diagnosis diagnosis{.residuals = local_.agreed(comm_), .disproportion = disproportion()};
    measures.accuracy = std::max(measures.accuracy, diagnosis.residuals.value / local_allowance);
    diagnosis.cones = local_cone_error(local_allowance * measures.accuracy);
    measures.accuracy = std::max(measures.accuracy, diagnosis.cones.value / local_allowance);
    return {measures, diagnosis};
  }

 private:
  [[nodiscard]] Vector z() const { return space_.point(point_.z, "z"); }
  [[nodiscard]] Vector c() const { return dense_objective(problem_, space_.length()); }
  [[nodiscard]] double dual_unit() const {
    return local_unit(largest_cost_ > 0 ? largest_cost_ : s_.quadratic_norm);
  }

  void measure_cones() {
    x_outside_ = space_.distance(x_, Cone::primal);
    z_outside_ = space_.distance(z(), Cone::dual);
    s_.x_norm = space_.norm(x_);
    s_.primal_cone_distance = x_outside_.distance;
    s_.dual_cone_distance = z_outside_.distance;
    s_.complementarity = space_.inner(x_, z());
  }

  void measure_equations() {
    RowResiduals rows{comm_.sum_before(std::ssize(y_)), apply_constraints(problem_, x_),
                      units_.a_norms, constraint_terms(problem_, space_.sizes(x_))};
    add_multiple(rows.residuals, -1, problem_.b);
    rows.add_to(local_, Part::row, problem_.b, primal_unit_);
    s_.b_norm = norm(comm_, problem_.b);
    s_.dual_objective = dot(comm_, problem_.b, y_);
    s_.primal_violation = norm(comm_, rows.residuals);
    s_.primal_gap_part = dot(comm_, y_, rows.residuals);

    dual_ = c();
    largest_cost_ = largest_magnitude(comm_, dual_);
    s_.c_norm = space_.norm(dual_);
    s_.primal_objective = space_.inner(dual_, x_);
    combine(dual_, 1, apply_constraints_adjoint(problem_, y_, space_.length()), -1, dual_);
    add_multiple(dual_, 1, z());
    dual_terms_ = adjoint_terms(problem_, y_, space_.length());
  }

  void add_inequalities() {
    const SparseRows& rows = problem_.inequalities.rows;
    const auto products = [&](Vector v, Entries entries) {
      return multiply_rows(comm_, rows, weighted(comm_, space_.packing(), std::move(v)), entries);
    };
    const Vector values = products(x_, Entries::plain);
    const Vector nearest = sides_.nearest(values);
    RowResiduals local{comm_.sum_before(rows.count()), values, units_.b_norms,
                       products(space_.sizes(x_), Entries::magnitudes)};
    add_multiple(local.residuals, -1, nearest);
    local.add_to(local_, Part::inequality, nearest, primal_unit_);

    const Vector w = space_.cut(point_.w, rows.count(), "w");
    add_rows(comm_, rows, w, dual_);
    add_rows(comm_, rows, w, dual_terms_, Entries::magnitudes);
    Vector wrong = sides_.wrong_signs(w);
    misplaced_.resize(x_.size());
    add_rows(comm_, rows, wrong, misplaced_);
    // A small multiplier of a long row moves the dual residual a long way.
    for (Index row = 0; row < rows.count(); ++row) wrong[row] *= std::max(1.0, units_.b_norms[row]);
    add_intervals(sides_, values, w, wrong);
  }

  void add_bounds() {
    const PointLayout& layout = space_.layout();
    const Vector values = layout.to_internal(x_);
    const Vector nearest = bounds_.nearest(values);
    const Vector sizes = layout.to_internal(space_.sizes(x_));
    layout.for_each([&](Index k, const Place& place) {
      local_.include(values[k] - nearest[k], primal_unit_ + std::abs(nearest[k]) + sizes[k],
                     Part::bound, space_.packing().position(place));
    });

    const Vector packed_t = space_.point(point_.t, "t");
    add_multiple(dual_, 1, packed_t);
    for (std::size_t k = 0; k < x_.size(); ++k) dual_terms_[k] += std::abs(packed_t[k]);
    const Vector t = layout.to_internal(packed_t);
    const Vector wrong = bounds_.wrong_signs(t);
    misplaced_.resize(x_.size());
    add_multiple(misplaced_, 1, layout.to_packed(wrong));
    add_intervals(bounds_, values, t, wrong);
  }

  void add_intervals(const Intervals& intervals, ConstSpan values, ConstSpan multipliers,
                     ConstSpan wrong_signs) {
    add_interval_terms(
        s_, {comm_.sum(intervals.squared_violation(values)),
             comm_.sum(intervals.support(multipliers)), dot(comm_, multipliers, values)});
    s_.dual_cone_distance = std::hypot(s_.dual_cone_distance, norm(comm_, wrong_signs));
    s_.side_norm = std::max(s_.side_norm, comm_.max(intervals.largest_finite_side()));
  }

  void add_quadratic() {
    const PointLayout& layout = space_.layout();
    // Without convexity the test would pass any stationary point.
    require_convex(problem_, layout);
    const QuadraticOperator q(problem_.quadratic, objective_sign(problem_), layout, phases_);
    const Vector x = layout.to_internal(x_);
    Vector product(x.size());
    q.apply(x, product);
    add_multiple(dual_, -1, layout.to_packed(product));

    const double curvature = dot(comm_, x, product);
    s_.primal_objective += curvature / 2;
    s_.dual_objective -= curvature / 2;
    s_.quadratic_norm = largest_magnitude(comm_, q.diagonal());

    // The diagonal's term stands for those that cancel in Qx.
    for (std::size_t k = 0; k < x.size(); ++k) {
      product[k] = std::max(std::abs(product[k]), std::abs(q.diagonal()[k] * x[k]));
    }
    q_terms_ = layout.to_packed(product);
    add_multiple(dual_terms_, 1, q_terms_);
  }

  [[nodiscard]] double gap_scale() const {
    return 1 + std::abs(s_.primal_objective) + std::abs(s_.dual_objective);
  }

  [[nodiscard]] std::array<double, 6> dimacs_errors() const {
    const double b_scale = 1 + largest_magnitude(comm_, problem_.b);
    const double c_scale = 1 + largest_cost_;
    return {s_.primal_violation / b_scale,
            x_outside_.depth / b_scale,
            space_.sum_of_block_norms(dual_) / c_scale,
            z_outside_.depth / c_scale,
            (s_.primal_objective - s_.dual_objective) / gap_scale(),
            s_.complementarity / gap_scale()};
  }

  /// Uses up the dual residual, and leaves each equation's whole size in `dual_terms_`.
  void add_dual_entries() {
    dual_terms_ = space_.sizes(std::move(dual_terms_));
    add_multiple(dual_terms_, 1, space_.sizes(c()));
    if (!misplaced_.empty()) add_multiple(dual_, -1, misplaced_);
    for (Index k = 0; k < space_.length(); ++k) {
      local_.include(dual_[k], dual_terms_[k] += dual_unit(), Part::dual_entry,
                     space_.partition().begin() + k);
    }
    dual_ = misplaced_ = Vector();
  }

  /// Eigenvalues are found again only where the error might exceed `known`.
  [[nodiscard]] LocalError local_cone_error(double known) const {
    const auto [products, block] = space_.negative_products(x_, z());
    LocalError error;
    error.include(products, gap_scale(), Part::cone_products, block);
    if (x_outside_.depth > known * primal_unit_) {
      Vector sizes = x_;
      for (double& size : sizes) size = primal_unit_ + std::abs(size);
      const ConeDistance outside = space_.relative_distance(x_, sizes, Cone::primal);
      error.include(outside.depth, 1, Part::primal_cone, outside.deepest_block);
    }
    if (z_outside_.depth > known * dual_unit()) {
      const ConeDistance outside = space_.relative_distance(z(), dual_terms_, Cone::dual);
      error.include(outside.depth, 1, Part::dual_cone, outside.deepest_block);
    }
    return error;
  }

  [[nodiscard]] double farthest_side_in(const Units& units) const {
    return comm_.max(std::max(
        {farthest_side(problem_.b, units.a_norms), farthest_side(sides_.lower, units.b_norms),
         farthest_side(sides_.upper, units.b_norms), bounds_.largest_finite_side()}));
  }

  [[nodiscard]] double disproportion_in(const Units& units) const {
    const Vector costs = c();
    double x_size = 0;
    double y_size = 0;
    double cost = 0;
    for (std::size_t k = 0; k < x_.size(); ++k) {
      x_size = std::max(x_size, std::abs(x_[k]) / units.of(k));
      cost =
          std::max(cost, (std::abs(costs[k]) + (q_terms_.empty() ? 0 : q_terms_[k])) * units.of(k));
    }
    for (std::size_t row = 0; row < y_.size(); ++row)
      y_size = std::max(y_size, std::abs(y_[row]) * units.a_norms[row]);
    const double side = farthest_side_in(units);
    cost = comm_.max(cost);
    return comm_.max(std::max(side > 0 ? x_size / side : 0, cost > 0 ? y_size / cost : 0));
  }

  /// What equilibration cures is only a matter of units.
  [[nodiscard]] double disproportion() const {
    const double suspect = std::clamp(1 / tol_, least_suspect, most_suspect);
    const double own = disproportion_in(units_);
    if (own <= suspect) return 0;
    const double least = std::min(own, disproportion_in(equilibrated_units(problem_, space_)));
    return least > suspect ? least : 0;
  }

  const Problem& problem_;
  const Solution& point_;
  Shape shape_;
  PackedSpace space_;
  Communicator comm_;
  PhaseClock& phases_;
  double tol_;
  Vector x_;
  Vector y_;
  Intervals sides_;
  Intervals bounds_;
  Units units_;
  double primal_unit_;
  double largest_cost_ = 0;

  Statistics s_;
  ConeDistance x_outside_;
  ConeDistance z_outside_;
  Vector dual_;        ///< The dual residual.
  Vector dual_terms_;  ///< The magnitudes of its terms, c and z aside.
  Vector q_terms_;     ///< Those that Q brings, if there is one.
  Vector misplaced_;   ///< What multipliers on infinite sides add to it, if there are sides.
  LocalError local_;
};

}  // namespace

Assessment assess(const Problem& problem, const Solution& solution, const Context& context) {
  if (!solution.factor) return PointTest(problem, solution, context).run();
  // The test of a whole point spreads a dense z far better.
  if (!shape_of(problem).has_dense_row()) return assess_factored(problem, solution, context);
  Solution whole = solution;
  expand_factor(problem, whole);
  return PointTest(problem, whole, context).run();
}

}  // namespace blocksdp
