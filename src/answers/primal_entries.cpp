#include "answers/primal_entries.hpp"

#include <cmath>

#include "linalg/eigen/symmetric_eigensolver.hpp"
#include "optimality/factored_measure.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

/// Y = XΩ, with Ω and Y whole on every rank and stored by rows.
Vector sketch(const Problem& problem, const Vector& x, ConstSpan probes, Index columns) {
  const Communicator comm(problem.comm);
  const Index first = comm.sum_before(std::ssize(x));
  Vector y(probes.size());
  const auto add = [&](Index to, Index from, double value) {
    add_multiple(Span(y).subspan(to * columns, columns), value,
                 probes.subspan(from * columns, columns));
  };
  Packing(problem.blocks).for_each(first, first + std::ssize(x), [&](Index position, Place place) {
    add(place.i, place.j, x[position - first]);
    if (place.i != place.j) add(place.j, place.i, x[position - first]);
  });
  comm.sum_each(y);
  return y;
}

/// W, by columns, with WWᵀ the pseudo-inverse of ΩᵀY.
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
    add_multiple(Span(root).subspan(k * columns, columns), 1 / std::sqrt(values[k]),
                 ConstSpan(vectors.column(k), columns));
  }
  return root;
}

}  // namespace

Vector primal_entries(const Problem& problem, const Solution& solution,
                      std::span<const Index> positions) {
  return solution.factor ? factor_entries(problem, *solution.factor, positions)
                         : fetch(problem.comm, solution.x, positions);
}

DenseRows sketched_factor(const Problem& problem, const Vector& x, Index columns) {
  const Communicator comm(problem.comm);
  const Partition range = Partition::even(comm, problem.blocks[0].size);
  Vector probes(range.total() * columns);
  Random random(0x5e7c);
  for (double& entry : probes) entry = random.normal();
  const Vector y = sketch(problem, x, probes, columns);
  Vector root = inverse_root(probes, y, columns);
  // The ranks' eigenvectors could differ in sign.
  comm.broadcast_sequence(root);

  DenseRows factor{.columns = columns};
  for (Index row = range.begin(); row < range.end(); ++row) {
    for (Index k = 0; k < columns; ++k) {
      factor.values.push_back(local_dot(ConstSpan(y).subspan(row * columns, columns),
                                        ConstSpan(root).subspan(k * columns, columns)));
    }
  }
  return factor;
}

}  // namespace blocksdp
