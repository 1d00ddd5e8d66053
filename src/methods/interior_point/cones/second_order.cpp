#include "methods/interior_point/cones/second_order.hpp"

#include <cmath>
#include <numbers>

#include "cones/second_order.hpp"

namespace blocksdp::interior {
namespace {

double tail_dot(ConstSpan u, ConstSpan v) { return local_dot(u.subspan(1), v.subspan(1)); }

double determinant(ConstSpan v) {
  const double radius = second_order_radius(v);
  return (v[0] - radius) * (v[0] + radius);
}

}  // namespace

bool SecondOrderBarrier::linearise(ConstSpan x, ConstSpan z) {
  const double x_size = std::sqrt(determinant(x));
  const double z_size = std::sqrt(determinant(z));
  if (!(x[0] > 0 && z[0] > 0 && x_size > 0 && z_size > 0)) return false;
  eta_ = std::sqrt(x_size / z_size);
  lambda_determinant_ = x_size * z_size;
  const double gamma = std::sqrt((1 + local_dot(x, z) / lambda_determinant_) / 2);
  for (Vector* part : {&w_, &lambda_, &z_inverse_, &diagonal_, &rank_one_}) part->resize(x.size());

  // λ in the form that does not cancel near the boundary.
  const double x_head = x[0] / x_size;
  const double z_head = z[0] / z_size;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double sign = k == 0 ? 1 : -1;
    w_[k] = (x[k] / x_size + sign * z[k] / z_size) / (2 * gamma);
    lambda_[k] = std::sqrt(lambda_determinant_) *
                 (k == 0 ? gamma
                         : ((gamma + z_head) * x[k] / x_size + (gamma + x_head) * z[k] / z_size) /
                               (x_head + z_head + 2 * gamma));
    z_inverse_[k] = sign * z[k] / square(z_size);
    diagonal_[k] = -sign * square(eta_);
    rank_one_[k] = std::numbers::sqrt2 * eta_ * w_[k];
  }
  return true;
}

void SecondOrderBarrier::scale_by_w(Span v, int power) const {
  const double along = power * tail_dot(w_, v);
  const double shift = power * (v[0] + along / (1 + w_[0]));
  const double factor = power > 0 ? eta_ : 1 / eta_;
  v[0] = factor * (w_[0] * v[0] + along);
  for (std::size_t k = 1; k < v.size(); ++k) v[k] = factor * (v[k] + shift * w_[k]);
}

void SecondOrderBarrier::apply(ConstSpan d, Span out, Extent /*extent*/) const {
  const double along = local_dot(rank_one_, d);
  for (std::size_t k = 0; k < d.size(); ++k) out[k] = diagonal_[k] * d[k] + along * rank_one_[k];
}

Vector SecondOrderBarrier::scaled_product(ConstSpan x, ConstSpan z) const {
  Vector u(x.begin(), x.end());
  Vector v(z.begin(), z.end());
  scale_by_w(u, -1);
  scale_by_w(v, 1);
  const double head = local_dot(u, v);
  combine(u, v[0], u, u[0], v);
  u[0] = head;
  return u;
}

void SecondOrderBarrier::add_quotient(double factor, Vector product, Span g) const {
  const double head = (lambda_[0] * product[0] - tail_dot(lambda_, product)) / lambda_determinant_;
  combine(product, 1 / lambda_[0], product, -head / lambda_[0], lambda_);
  product[0] = head;
  scale_by_w(product, 1);
  add_multiple(g, factor, product);
}

void SecondOrderBarrier::add_second_order(double factor, ConstSpan dx, ConstSpan dz, Span g) const {
  add_quotient(factor, scaled_product(dx, dz), g);
}

void SecondOrderBarrier::add_recentring(ConstSpan x, ConstSpan z, const Band& band, Span g) const {
  Vector product = scaled_product(x, z);
  const double radius = second_order_radius(product);
  const double upper = band.pull(product[0] + radius);
  const double lower = band.pull(product[0] - radius);
  scale(product, radius > 0 ? (upper - lower) / (2 * radius) : 0);
  product[0] = (upper + lower) / 2;
  add_quotient(1, std::move(product), g);
}

double SecondOrderBarrier::room(Half /*half*/, ConstSpan from, ConstSpan d, double bound) const {
  // ρ is d after the hyperbolic rotation that takes `from` to the identity.
  const double size = std::sqrt(determinant(from));
  const double head = (from[0] * d[0] - tail_dot(from, d)) / size;
  const double shift = (head + d[0]) / (from[0] + size);
  double squares = 0;
  for (std::size_t k = 1; k < d.size(); ++k) squares += square(d[k] - shift * from[k]);
  const double lowest = (head - std::sqrt(squares)) / size;
  return lowest * bound < -1 ? -1 / lowest : bound;
}

}  // namespace blocksdp::interior
