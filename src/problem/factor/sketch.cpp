#include "problem/factor/sketch.hpp"

#include <cmath>

#include "linalg/eigen/symmetric_eigensolver.hpp"
#include "parallel/partition.hpp"
#include "parallel/random.hpp"
#include "problem/factor/layout.hpp"

namespace blocksdp {
namespace {

/// Y = XΩ, with Ω and Y whole on every rank and stored by rows.
Vector sketch(const Communicator& comm, const FactorLayout& layout, const Vector& x,
              ConstSpan probes, Index columns) {
  const Index first = comm.sum_before(std::ssize(x));
  Vector y(probes.size());
  const auto add = [&](Index to, Index from, double value) {
    add_multiple(Span(y).subspan(to * columns, columns), value,
                 probes.subspan(from * columns, columns));
  };
  layout.packing().for_each(first, first + std::ssize(x), [&](Index position, Place place) {
    if (!layout.is_matrix(place.block)) return;
    const Index top = layout.first(place.block);
    add(top + place.i, top + place.j, x[position - first]);
    if (place.i != place.j) add(top + place.j, top + place.i, x[position - first]);
  });
  comm.sum_each(y);
  return y;
}

/// The symmetric root of the pseudo-inverse of ΩᵀY. Unlike eigenvectors, it is the same on every
/// rank that finds it.
Vector inverse_root(ConstSpan probes, ConstSpan y, Index columns) {
  const ProcessGrid alone;
  SymmetricEigensolver<double> solver;
  solver.matrix().reshape(alone, columns, columns);
  for (Index k = 0; k < columns; ++k) {
    const Span column(solver.matrix().column(k), columns);
    std::ranges::fill(column, 0);
    for (std::size_t row = 0; row < y.size(); row += columns) {
      add_multiple(column, y[row + k], probes.subspan(row, columns));
    }
  }
  Vector root(columns * columns);
  if (!std::isfinite(local_dot(y, y)) || !solver.decompose()) return root;
  const Vector values = solver.eigenvalues();
  const DenseMatrix<double>& vectors = solver.eigenvectors({0, columns});
  for (Index k = 0; k < columns; ++k) {
    if (values[k] <= 1e-12 * std::abs(values.back())) continue;
    const ConstSpan vector(vectors.column(k), columns);
    for (Index i = 0; i < columns; ++i) {
      add_multiple(Span(root).subspan(i * columns, columns), vector[i] / std::sqrt(values[k]),
                   vector);
    }
  }
  return root;
}

}  // namespace

DenseRows sketched_factor(const Problem& problem, const Vector& x, Index columns) {
  const Communicator comm(problem.comm);
  const FactorLayout layout(problem.blocks);
  Vector probes(layout.rows() * columns);
  Random random(0x5e7c);
  for (double& entry : probes) entry = random.normal();
  const Vector y = sketch(comm, layout, x, probes, columns);

  const Partition range = Partition::even(comm, layout.rows());
  DenseRows factor{.columns = columns};
  Vector root;
  layout.for_each_row(range.begin(), range.end(), [&](Index row, const Place& place) {
    if (row == range.begin() || place.i == 0) {
      const Index first = layout.first(place.block) * columns;
      const Index length = problem.blocks[place.block].size * columns;
      root = inverse_root(ConstSpan(probes).subspan(first, length),
                          ConstSpan(y).subspan(first, length), columns);
    }
    for (Index k = 0; k < columns; ++k) {
      factor.values.push_back(local_dot(ConstSpan(y).subspan(row * columns, columns),
                                        ConstSpan(root).subspan(k * columns, columns)));
    }
  });
  return factor;
}

}  // namespace blocksdp
