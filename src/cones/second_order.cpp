#include "cones/second_order.hpp"

#include <algorithm>
#include <cmath>

namespace blocksdp {

double second_order_radius(ConstSpan w) { return std::sqrt(local_dot(w.subspan(1), w.subspan(1))); }

void project_second_order(ConstSpan w, Span x) {
  const double radius = second_order_radius(w);
  if (radius <= w[0]) {
    std::ranges::copy(w, x.begin());
  } else if (radius <= -w[0]) {
    std::ranges::fill(x, 0);
  } else {
    x[0] = (w[0] + radius) / 2;
    for (std::size_t i = 1; i < w.size(); ++i) x[i] = w[i] * x[0] / radius;
  }
}

void differentiate_second_order(ConstSpan w, ConstSpan h, Span out) {
  const double radius = second_order_radius(w);
  if (radius <= -w[0]) {
    std::ranges::fill(out, 0);
  } else if (radius <= w[0]) {
    std::ranges::copy(h, out.begin());
  } else {
    // J = ½ [1, ûᵀ; û, (1 + ρ)I − ρûûᵀ], with û = u/‖u‖ and ρ = t/‖u‖
    const double rho = w[0] / radius;
    const double along = local_dot(w.subspan(1), h.subspan(1)) / radius;
    out[0] = (h[0] + along) / 2;
    combine(out.subspan(1), (1 + rho) / 2, h.subspan(1), (h[0] - rho * along) / (2 * radius),
            w.subspan(1));
  }
}

}  // namespace blocksdp
