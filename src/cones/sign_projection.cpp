#include "cones/sign_projection.hpp"

#include <cmath>
#include <limits>

#include "linalg/dense/dense_products.hpp"
#include "linalg/dense/triangular.hpp"

namespace blocksdp {
namespace {

/// A larger factor folds the top of the spectrum so near to zero that rounding blurs it.
constexpr double largest_scaling = 1.69;

/// S ← aI + bS
template <class T>
void shift_and_scale(DenseMatrix<T>& s, double a, double b) {
  for (Index local = 0; local < s.local_columns(); ++local) {
    const Index rows = s.grid().local_rows(s.grid().global_column(local) + 1);
    for (T& entry : std::span(s.column(local), rows)) entry *= static_cast<T>(b);
  }
  s.for_each_on_diagonal([&](Index /*j*/, T& entry) { entry += static_cast<T>(a); });
}

}  // namespace

Vector sign_scalings(double least, double shortfall) {
  Vector scalings;
  do {
    const double a = std::min(largest_scaling, std::sqrt(3 / (1 + least + square(least))));
    const auto image = [a](double t) { return a * t * (3 - square(a * t)) / 2; };
    least = std::min(image(least), image(1));
    scalings.push_back(a);
  } while (1 - least > shortfall);
  return scalings;
}

template <class T>
std::optional<SignOutcome> project_by_sign(BlockView block, ConstSpan w, Span x, double error,
                                           DenseMatrix<T>& scratch) {
  const Communicator& comm = block.grid.comm();
  const auto order = static_cast<double>(block.order);
  const double size = norm(comm, w);
  if (!(size > 0 && size < 1e300)) return std::nullopt;
  DenseMatrix<T> sign;
  DenseMatrix<T> next;
  sign.load_triangle(block.grid, block.order, w, 1 / size);
  mirror_upper_triangle(sign, next);

  // ‖X²‖ in the Frobenius norm bounds the spectrum more tightly than ‖X‖, and the step needs X².
  outer_product(sign.view(), scratch);
  scratch.store_triangle(x);
  double radius = 1.001 * std::sqrt(norm(comm, x));

  // Eigenvalues under `least` and those over it each add at most half of the error.
  const double relative =
      std::clamp<double>(error / size, 8 * std::numeric_limits<T>::epsilon(), 1);
  const double least = std::min(0.5, relative / (radius * std::sqrt(order)));
  const Vector scalings = sign_scalings(least, relative);
  for (std::size_t step = 0; step < scalings.size(); ++step) {
    if (step > 0) outer_product(sign.view(), scratch);
    const double a = scalings[step] / std::exchange(radius, 1);
    shift_and_scale(scratch, 1.5 * a, -0.5 * a * a * a);
    multiply_symmetric(scratch, sign.view(), next);
    std::swap(sign, next);
  }

  double trace = 0;
  sign.for_each_on_diagonal([&](Index /*j*/, T entry) { trace += entry; });
  scratch.load_triangle(block.grid, block.order, w, 1 / size);
  multiply_symmetric(scratch, sign.view(), next);
  next.store_triangle(x, size, w);
  scale(x, 0.5);
  return SignOutcome{std::llround((order + comm.sum(trace)) / 2), std::ssize(scalings)};
}

template std::optional<SignOutcome> project_by_sign(BlockView, ConstSpan, Span, double,
                                                    DenseMatrix<float>&);
template std::optional<SignOutcome> project_by_sign(BlockView, ConstSpan, Span, double,
                                                    DenseMatrix<double>&);

}  // namespace blocksdp
