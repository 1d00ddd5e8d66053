#include "optimality/factored_slack.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/eigen/sparse_spectrum.hpp"
#include "optimality/measure.hpp"
#include "optimality/statistics.hpp"
#include "problem/factor/factor.hpp"
#include "problem/factor/roots.hpp"
#include "problem/products.hpp"

namespace blocksdp {
namespace {

/// λmin(z) is resolved to this fraction of what the tolerance allows; or to the second, where a
/// stiff part makes each question dear.
constexpr double slack_resolution = 0.02;
constexpr double stiff_resolution = 0.3;

/// A term of z is stiff if it is so many times a typical entry of c.
constexpr double stiffness = 100;

}  // namespace

template <class Visit>
void FactoredSlack::for_each_scalar(Visit visit) const {
  const Index first = lines_.begin() - layout_.rows();
  layout_.for_each_scalar(first, first + lines_.length(), [&](Index scalar, const Place& place) {
    const double z = diagonal_[scalar - first];
    const bool is_free = layout_.kind(place.block) == BlockKind::free;
    visit(scalar - first, place.block, is_free ? std::abs(z) : std::max(0.0, -z));
  });
}

FactoredSlack::FactoredSlack(const Problem& problem, const Solution& point, double c_norm,
                             double tol)
    : problem_(problem),
      point_(point),
      comm_(problem.comm),
      layout_(problem.blocks),
      lines_(Partition::even(comm_, layout_.rows() + layout_.scalars())),
      tolerance_(tol) {
  SparseRows rows = matrix_rows(diagonal_);
  for_each_scalar([&](Index /*line*/, Index /*block*/, double violation) {
    scalar_depth_ = std::max(scalar_depth_, violation);
    scalar_distance_ += square(violation);
  });
  scalar_depth_ = comm_.max(scalar_depth_);
  scalar_distance_ = std::sqrt(comm_.sum(scalar_distance_));
  if (!std::isfinite(norm(comm_, rows.values) + norm(comm_, diagonal_))) {
    matrix_depth_ = matrix_distance_ = infinity;
  }
  if (layout_.rows() == 0 || matrix_depth_ > 0) return;

  SparseSpectrum spectrum(comm_, rows);
  rows = SparseRows();
  const double root_order = std::sqrt(static_cast<double>(layout_.rows()));
  const double typical = (c_norm > 0 ? c_norm : 1) / root_order;
  const SparseRows columns = stiff_columns(typical);
  spectrum.expect_stiff_part(columns, typical);
  const double fraction = comm_.any(columns.count() > 0) ? stiff_resolution : slack_resolution;
  const double allowed = tol * residual_unit(c_norm);
  matrix_depth_ = spectrum.negative_part(fraction * allowed / root_order);
  matrix_distance_ =
      std::min(root_order * matrix_depth_, spectrum.negative_norm(matrix_depth_, 0.9 * allowed));
}

SparseRows FactoredSlack::matrix_rows(Vector& diagonal) const {
  SparseRows rows = slack_rows(problem_, point_);
  diagonal.resize(rows.count());
  for (Index row = 0; row < rows.count(); ++row) {
    const auto first = rows.positions.begin();
    const Index line = lines_.begin() + row;
    double& entry =
        rows.values[std::lower_bound(first + rows.starts[row], first + rows.starts[row + 1], line) -
                    first];
    diagonal[row] = entry;
    if (line >= layout_.rows()) entry = 1;
  }
  return rows;
}

/// A semidefinite row with b = 0 has no finite multiplier in general, and so is given a large one.
SparseRows FactoredSlack::stiff_columns(double size_of_rest) const {
  const SparseRows& a = problem_.a;
  const Vector y = repartition(comm_, point_.y, a.count());
  SparseRows columns;
  std::vector<MatrixEntry> term;
  for (Index row = 0; row < a.count(); ++row) {
    if (problem_.b[row] != 0) continue;
    term.clear();
    double trace = 0;
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      const auto [block, i, j] = layout_.packing().place(a.positions[k]);
      if (!layout_.is_matrix(block)) continue;
      term.push_back({layout_.line(block, i), layout_.line(block, j), -y[row] * a.values[k]});
      if (i == j) trace += term.back().value;
    }
    if (trace < stiffness * size_of_rest) continue;
    if (const auto root = semidefinite_root(term)) append_vectors(*root, 1, columns);
  }
  return columns;
}

Vector FactoredSlack::diagonal_sizes() const {
  SparseVector terms;
  for_each_slack_term(problem_, point_, [&](Index position, double value) {
    const auto [block, i, j] = layout_.packing().place(position);
    if (i == j) terms.add(layout_.line(block, i), std::abs(value));
  });
  Vector sizes(lines_.length(), local_unit(largest_magnitude(comm_, problem_.c.values)));
  accumulate(comm_, sizes, terms.positions, terms.values);
  return sizes;
}

LocalError FactoredSlack::local_error(double known) const {
  constexpr auto part = LocalError::Part::dual_cone;
  if (!std::isfinite(matrix_depth_)) return {};
  const Vector sizes = diagonal_sizes();
  LocalError error;
  for_each_scalar([&](Index line, Index block, double violation) {
    error.include(violation, sizes[line], part, block);
  });
  if (matrix_depth_ > known * comm_.min(sizes.empty() ? infinity : std::ranges::min(sizes))) {
    Vector diagonal;
    SparseRows rows = matrix_rows(diagonal);
    const Vector column_sizes = fetch(comm_, sizes, rows.positions);
    for (Index row = 0; row < rows.count(); ++row) {
      for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
        rows.values[k] /= std::sqrt(sizes[row] * column_sizes[k]);
      }
    }
    const double resolution = slack_resolution * local_allowance * tolerance_;
    const auto& blocks = problem_.blocks;
    error.include(SparseSpectrum(comm_, rows).negative_part(resolution), 1, part,
                  std::ranges::find(blocks, BlockKind::psd, &Block::kind) - blocks.begin());
  }
  return error.agreed(comm_);
}

LocalError FactoredSlack::negative_products(double scale) const {
  std::vector<Index> positions;
  Vector slacks;
  const auto add = [&](Index /*index*/, const Place& place) {
    if (layout_.kind(place.block) == BlockKind::free) return;
    positions.push_back(layout_.packing().position(place));
    slacks.push_back(diagonal_[layout_.line(place.block, place.i) - lines_.begin()]);
  };
  layout_.for_each_row(lines_.begin(), lines_.end(), add);
  layout_.for_each_scalar(lines_.begin() - layout_.rows(), lines_.end() - layout_.rows(), add);
  const Vector x = primal_entries(problem_, point_, positions);

  LocalError worst;
  double sum = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double product = std::max(0.0, -x[k] * slacks[k]);
    sum += product;
    worst.include(product, 1, LocalError::Part::cone_products,
                  layout_.packing().place(positions[k]).block);
  }
  worst = worst.agreed(comm_);
  worst.value = comm_.sum(sum) / scale;
  return worst;
}

}  // namespace blocksdp
