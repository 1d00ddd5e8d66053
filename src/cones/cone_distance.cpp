#include "cones/cone_distance.hpp"

#include <cmath>
#include <limits>

#include "cones/second_order.hpp"
#include "cones/spectrum.hpp"

namespace blocksdp {
namespace {

struct NegativePart {
  double squares = 0;
  double depth = 0;
  Index deepest_block = 0;
  Index block = 0;  ///< The one whose eigenvalues are being added.

  void add(double eigenvalue, double weight = 1) {
    if (eigenvalue >= 0) return;
    const double size =
        std::isnan(eigenvalue) ? std::numeric_limits<double>::infinity() : -eigenvalue;
    squares += weight * square(size);
    if (size > depth) deepest_block = block;
    depth = std::max(depth, size);
  }
};

void add_psd_block(BlockView block, ConstSpan values, SymmetricEigensolver<double>& solver,
                   NegativePart& negative) {
  const std::optional<double> unit = load_normalised(solver, block, values);
  if (!unit || !solver.find_eigenvalues()) return negative.add(std::nan(""));
  if (!block.grid.comm().is_root()) return;
  for (const double eigenvalue : solver.eigenvalues()) negative.add(*unit * eigenvalue);
}

}  // namespace

ConeDistance distance_from_cone(const PointLayout& layout, ConstSpan point, Cone cone) {
  SymmetricEigensolver<double> solver;
  NegativePart negative;
  for (const Segment& segment : layout.segments()) {
    const ConstSpan values = segment.of(point);
    negative.block = segment.block;
    if (segment.kind == BlockKind::psd) {
      add_psd_block({layout.grid(segment), segment.size}, values, solver, negative);
    } else if (segment.kind == BlockKind::soc) {
      const double radius = second_order_radius(values);
      negative.add(values[0] - radius, 0.5);
      negative.add(values[0] + radius, 0.5);
    } else if (segment.kind == BlockKind::nonneg) {
      for (const double value : values) negative.add(value);
    } else if (cone == Cone::dual) {
      for (const double value : values) negative.add(-std::abs(value));
    }
  }
  const Communicator& comm = layout.comm();
  const double depth = comm.max(negative.depth);
  return {std::sqrt(comm.sum(negative.squares)), depth,
          comm.max(negative.depth == depth ? negative.deepest_block : 0)};
}

}  // namespace blocksdp
