#include "optimality/local_error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "problem/setting.hpp"

namespace blocksdp {

void LocalError::include(double residual, double size, Part where, Index at) {
  if (size == 0 || std::abs(residual) <= value * size) return;
  const double error = std::abs(residual) / size;
  *this = {std::isnan(error) ? infinity : std::max(error, value), where, at};
}

LocalError LocalError::agreed(const Communicator& comm) const {
  return std::ranges::max(comm.gather_all(*this), {}, &LocalError::value);
}

std::string describe_place(const LocalError& error, const Packing& packing) {
  const auto entry = [&] {
    const auto [block, i, j] = packing.place(error.index);
    return packing.blocks()[block].kind == BlockKind::psd
               ? fmt::format("entry ({}, {}) of block {}", i, j, block)
               : fmt::format("entry {} of block {}", i, block);
  };
  using enum LocalError::Part;
  switch (error.part) {
    case row:
      return fmt::format("row {} of A", error.index);
    case inequality:
      return fmt::format("row {} of B", error.index);
    case bound:
      return "the bound on " + entry();
    case dual_entry:
      return "the dual equation of " + entry();
    case primal_cone:
      return fmt::format("the cone of block {} of x", error.index);
    case dual_cone:
      return fmt::format("the cone of block {} of z", error.index);
    case cone_products:
      break;
  }
  return fmt::format("the product of x and z in block {}", error.index);
}

double farthest_side(ConstSpan sides, ConstSpan norms) {
  double farthest = 0;
  for (std::size_t row = 0; row < sides.size(); ++row) {
    if (norms[row] == 0 || std::isinf(sides[row])) continue;
    farthest = std::max(farthest, std::abs(sides[row]) / norms[row]);
  }
  return farthest;
}

void RowResiduals::add_to(LocalError& error, LocalError::Part part, ConstSpan sides,
                          double unit) const {
  for (Index row = 0; row < std::ssize(residuals); ++row) {
    if (norms[row] == 0) continue;
    error.include(residuals[row], unit * norms[row] + std::abs(sides[row]) + terms[row], part,
                  first + row);
  }
}

}  // namespace blocksdp
