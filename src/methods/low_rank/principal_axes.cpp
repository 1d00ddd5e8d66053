#include "methods/low_rank/principal_axes.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/eigen/symmetric_eigensolver.hpp"

namespace blocksdp::low_rank {
namespace {

/// Replaces VᵀV by the rotation onto its eigenvectors, with zeros for the columns that are cut, and
/// sets `inverses` to the inverse singular values. Returns the rank.
Index find_rotation(Span gram, Span inverses, double cut, SymmetricEigensolver<double>& solver) {
  const Index width = std::ssize(inverses);
  double trace = 0;
  for (Index k = 0; k < width; ++k) trace += gram[k * width + k];
  const ProcessGrid alone;
  solver.matrix().reshape(alone, width, width);
  combine({solver.matrix().column(0), gram.size()}, 1 / trace, gram, 0, gram);
  std::ranges::fill(gram, 0);
  if (!(std::isfinite(trace) && trace > 1e-200) || !solver.decompose()) return 0;

  const Vector values = solver.eigenvalues();
  const DenseMatrix<double>& vectors = solver.eigenvectors({0, width});
  Index rank = 0;
  for (Index k = width - 1; k >= 0 && values[k] > square(cut) * values.back(); --k, ++rank) {
    inverses[rank] = 1 / std::sqrt(trace * values[k]);
    // A sign of its own keeps the run from depending on rounding.
    const ConstSpan axis(vectors.column(k), width);
    const double sign = std::copysign(1.0, std::ranges::max(axis, {}, square));
    for (Index i = 0; i < width; ++i) gram[i * width + rank] = sign * axis[i];
  }
  return rank;
}

}  // namespace

PrincipalAxes::PrincipalAxes(const Formulation& form, const RowMatrix& given, double cut) {
  const BlockLines& blocks = form.blocks;
  const Index width = given.width();
  // For each block a square matrix, and one more row for the inverse singular values.
  RowMatrix turns = blocks.halo->matrix(width * (width + 1));
  const auto square_of = [&](Slot slot) { return turns.row(slot).first(width * width); };
  for (const BlockLines::Run& run : blocks.runs) {
    const ConstSpan lines = run.of(given.own(), width);
    cross_product(lines, width, lines, width, square_of(run.slot));
  }
  blocks.halo->collect(turns);
  SymmetricEigensolver<double> solver;
  for (Slot slot = 0; slot < turns.own_rows(); ++slot) {
    rank = std::max(rank, find_rotation(square_of(slot), turns.row(slot).last(width), cut, solver));
  }
  rank = form.comm.max(rank);
  blocks.halo->fetch(turns);

  RowMatrix turned = given.blank();
  for (const BlockLines::Run& run : blocks.runs) {
    add_combination(run.of(turned.own(), width), width, 1, run.of(given.own(), width), width,
                    square_of(run.slot));
  }
  for (Index i = blocks.matrix_lines; i < given.own_rows(); ++i) {
    turned.row(i)[0] = std::sqrt(local_dot(given.row(i), given.row(i)));
  }
  v = given.blank(padded_width(rank));
  v.set_columns(0, turned, rank);

  basis = v.blank();
  for (const BlockLines::Run& run : blocks.runs) {
    const ConstSpan inverses = turns.row(run.slot).last(width);
    for (Index i = run.first; i < run.first + run.count; ++i) {
      for (Index c = 0; c < rank; ++c) basis.row(i)[c] = inverses[c] * v.row(i)[c];
    }
  }
  form.confine(v.own(), v.width());
  form.retract(v);
}

}  // namespace blocksdp::low_rank
