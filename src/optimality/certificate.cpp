#include "optimality/certificate.hpp"

#include <cmath>

#include "linalg/operators/quadratic_operator.hpp"
#include "optimality/intervals.hpp"
#include "optimality/packed_space.hpp"
#include "parallel/random.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// The relative error allowed for in a computed product. Without it, rounding alone could make a
/// huge y in the null space of A* look like a certificate.
constexpr double product_rounding = 1e-14;

/// What brings each row to unit norm; 1 for an empty row.
Vector unit_row_factors(Vector norms) {
  for (double& size : norms) size = size > 0 ? 1 / size : 1;
  return norms;
}

/// ‖Fv‖, or ‖F⁻¹v‖ for `power` −1.
double norm_by_rows(const Communicator& comm, Vector v, ConstSpan factors, int power) {
  for (std::size_t row = 0; row < v.size(); ++row) {
    v[row] *= power > 0 ? factors[row] : 1 / factors[row];
  }
  return norm(comm, v);
}

/// ‖Qx‖ with the rows of Q at unit norm, their norms estimated from random products.
double relative_curvature(const QuadraticOperator& q, const PointLayout& layout, ConstSpan x) {
  constexpr int probes = 16;
  Vector probe(x.size());
  Vector product(x.size());
  Vector norms(x.size());
  for (int seed = 0; seed < probes; ++seed) {
    layout.for_each([&](Index k, const Place& place) {
      probe[k] = Random(seed, layout.packing().position(place)).normal();
    });
    q.apply(probe, product);
    for (std::size_t k = 0; k < x.size(); ++k) norms[k] += square(product[k]) / probes;
  }
  for (double& size : norms) size = std::sqrt(size);
  q.apply(x, product);
  return norm_by_rows(layout.comm(), product, unit_row_factors(norms), 1);
}

/// A ray beside its problem. Every call is collective.
class RayTest {
 public:
  RayTest(const Problem& problem, const Solution& ray, const Settings& settings)
      : problem_(problem),
        ray_(ray),
        shape_(shape_of(problem)),
        space_(problem, settings),
        comm_(space_.comm()),
        rows_(problem.inequalities.rows),
        sides_{problem.inequalities.lower, problem.inequalities.upper},
        bounds_(shape_.has_bounds ? bound_intervals(problem.bounds, space_.layout())
                                  : Intervals()) {}

  /// The dual objective's rise along the ray, or the primal objective's fall.
  [[nodiscard]] double gain(Infeasible side) const {
    if (side == Infeasible::dual) return -space_.inner(c(), space_.point(ray_.x, "x"));
    double sum = local_dot(problem_.b, y());
    sum += sides_.support(w());
    sum += bounds_.support(t());
    return comm_.sum(sum);
  }

  [[nodiscard]] double primal_defect() const {
    const Vector a_factors = unit_row_factors(constraint_norms(problem_));
    const Vector b_factors = unit_row_factors(row_norms(rows_, space_.packing()));
    const Vector y = this->y();
    const Vector w = this->w();
    const Vector t = this->t();
    Vector slack = apply_constraints_adjoint(problem_, y, space_.length());
    add_rows(comm_, rows_, w, slack);
    if (shape_.has_bounds) add_multiple(slack, 1, space_.point(ray_.t, "t"));
    scale(slack, -1);

    const double outside = std::hypot(space_.distance(slack, Cone::dual).distance,
                                      norm_by_rows(comm_, sides_.wrong_signs(w), b_factors, -1),
                                      norm(comm_, bounds_.wrong_signs(t)));
    const double length = std::hypot(norm_by_rows(comm_, y, a_factors, -1),
                                     norm_by_rows(comm_, w, b_factors, -1), norm(comm_, t));
    // Like b, a side counts as far as it keeps x away from zero.
    const double offset = comm_.sum(sides_.squared_offset(b_factors) + bounds_.squared_offset());
    return (outside + product_rounding * length) *
           std::hypot(norm_by_rows(comm_, problem_.b, a_factors, 1), std::sqrt(offset));
  }

  [[nodiscard]] double dual_defect(PhaseClock& phases) const {
    const PointLayout& layout = space_.layout();
    const Vector x = space_.point(ray_.x, "x");
    double squares = square(space_.distance(x, Cone::primal).distance);
    squares += square(norm_by_rows(comm_, apply_constraints(problem_, x),
                                   unit_row_factors(constraint_norms(problem_)), 1));
    if (shape_.inequality_rows > 0) {
      squares += comm_.sum(sides_.recession().squared_violation(
          multiply_rows(comm_, rows_, weighted(comm_, space_.packing(), x)),
          unit_row_factors(row_norms(rows_, space_.packing()))));
    }
    if (shape_.has_bounds) {
      squares += comm_.sum(bounds_.recession().squared_violation(layout.to_internal(x)));
    }
    if (shape_.has_quadratic) {
      const QuadraticOperator q(problem_.quadratic, 1, layout, phases);
      squares += square(relative_curvature(q, layout, layout.to_internal(x)));
    }
    return (std::sqrt(squares) + product_rounding * space_.norm(x)) * space_.norm(c());
  }

 private:
  [[nodiscard]] Vector c() const { return dense_objective(problem_, space_.length()); }
  [[nodiscard]] Vector y() const { return space_.cut(ray_.y, std::ssize(problem_.b), "y"); }
  [[nodiscard]] Vector w() const {
    return shape_.inequality_rows > 0 ? space_.cut(ray_.w, rows_.count(), "w") : Vector();
  }
  /// In the internal order, like the bounds.
  [[nodiscard]] Vector t() const {
    return shape_.has_bounds ? space_.layout().to_internal(space_.point(ray_.t, "t")) : Vector();
  }

  const Problem& problem_;
  const Solution& ray_;
  Shape shape_;
  PackedSpace space_;
  Communicator comm_;
  const SparseRows& rows_;
  Intervals sides_;
  Intervals bounds_;
};

}  // namespace

void normalise(const Problem& problem, Certificate& certificate) {
  Solution& ray = certificate.ray;
  const double gain = RayTest(problem, ray, Settings()).gain(certificate.side);
  if (!(gain > 0)) return;
  for (Vector* part : {&ray.x, &ray.y, &ray.z, &ray.w, &ray.t}) scale(*part, 1 / gain);
}

double certificate_violation(const Problem& problem, const Certificate& certificate,
                             const Context& context) {
  const RayTest test(problem, certificate.ray, context.settings);
  const double gain = test.gain(certificate.side);
  if (!(gain > 0 && std::isfinite(gain))) return infinity;
  const double defect = certificate.side == Infeasible::primal ? test.primal_defect()
                                                               : test.dual_defect(context.phases);
  return std::isnan(defect) ? infinity : defect / gain;
}

}  // namespace blocksdp
