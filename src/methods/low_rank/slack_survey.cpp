#include "methods/low_rank/slack_survey.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/eigen/symmetric_eigensolver.hpp"

namespace blocksdp::low_rank {
namespace {

/// Projects a column onto the face, the PSD blocks and the complement of each block's range.
void deflate(const Formulation& form, const RowMatrix& basis, Span x) {
  const BlockLines& blocks = form.blocks;
  const Index width = basis.width();
  form.confine(x, 1);
  std::fill(x.begin() + blocks.matrix_lines, x.end(), 0);
  RowMatrix heights = blocks.halo->matrix(width);
  for (const BlockLines::Run& run : blocks.runs) {
    column_heights(run.of(basis.own(), width), run.of(x, 1), heights.row(run.slot));
  }
  blocks.halo->sum(heights.all(), width);
  for (const BlockLines::Run& run : blocks.runs) {
    add_heights(-1, run.of(basis.own(), width), heights.row(run.slot), run.of(x, 1));
  }
}

/// The eigenvalues of S near zero belong to V's range, and would hold Lanczos up. Beside that range
/// S is lowered by `ceiling`, so that the range itself seems to lie there.
RitzPairs pairs_beside(const Lagrangian& lagrangian, const RowMatrix& basis, ConstSpan start,
                       double ceiling, LanczosBudget budget) {
  const Formulation& form = lagrangian.form();
  RowMatrix column = form.matrix(1);
  RowMatrix image = form.matrix(1);
  // Lanczos stays beside the range by itself, unless it runs out of room and draws a new start.
  const bool may_break_down = form.lifting.layout().rows() < 20 * basis.width() + 100;
  const auto lowered = [&](ConstSpan in, Span out) {
    std::ranges::copy(in, column.own().begin());
    if (may_break_down) deflate(form, basis, column.own());
    lagrangian.apply_slack(column, image);
    combine(out, 1, image.own(), -ceiling, column.own());
    deflate(form, basis, out);
  };
  budget.level -= ceiling;
  RitzPairs pairs = lowest_ritz_pairs(form.comm, lowered, start, budget);
  for (double& value : pairs.values) value += ceiling;
  const Index count = std::ranges::lower_bound(pairs.values, 0.99 * ceiling) - pairs.values.begin();
  pairs.values.resize(count);
  pairs.vectors.resize(count);
  return pairs;
}

/// The norm of the negative Ritz values of S on the span of orthogonal columns with the given
/// image, and the lowest of them.
std::pair<double, double> negatives_on_span(const Communicator& comm, const RowMatrix& span,
                                            const RowMatrix& image) {
  const Index width = span.width();
  Vector projected(width * width + width);
  const Span squares = Span(projected).last(width);
  cross_product(span.own(), width, image.own(), width, projected);
  for (Index i = 0; i < span.own_rows(); ++i) {
    for (Index c = 0; c < width; ++c) squares[c] += square(span.row(i)[c]);
  }
  comm.sum_each(projected);

  const ProcessGrid alone;
  SymmetricEigensolver<double> solver;
  solver.matrix().reshape(alone, width, width);
  for (Index j = 0; j < width; ++j) {
    for (Index i = 0; i < width; ++i) {
      const double length = std::sqrt(squares[i] * squares[j]);
      solver.matrix().column(j)[i] = length > 0 ? projected[i * width + j] / length : 0;
    }
  }
  const bool is_found = std::isfinite(local_dot(projected, projected)) && solver.find_eigenvalues();
  Vector values = is_found ? solver.eigenvalues() : Vector{-infinity};
  for (double& value : values) value = std::min(value, 0.0);
  return {comm.max(std::sqrt(local_dot(values, values))), comm.min(values.front())};
}

/// With Su = FΛ for an eigenvector u on the face, S + μFFᵀ has an eigenvalue near −‖Λ‖²/μ. And
/// μFFᵀ must outweigh S off the face.
double face_multiplier_for(const Formulation& form, const RowMatrix& image, double slack_size,
                           double level) {
  const double coupling = form.face->squared_coefficients(image.own(), image.width());
  const RowMatrix probe = form.random_matrix(pack_width, 0);
  return 2 * coupling / std::abs(level) +
         100 * slack_size * form.face->squared_coefficients(probe.own(), pack_width);
}

}  // namespace

SlackSurvey::SlackSurvey(const Lagrangian& lagrangian, const PrincipalAxes& axes, ConstSpan hint,
                         LanczosBudget budget, Index draw) {
  const Formulation& form = lagrangian.form();
  const Communicator& comm = form.comm;
  const Index lines = axes.v.own_rows();
  const Vector diagonal = lagrangian.slack_diagonal();
  const double root_order = std::sqrt(static_cast<double>(form.lifting.lines().total()));
  const double slack_size = norm(comm, diagonal) / root_order + 100 * std::abs(budget.level);

  RowMatrix start = form.random_matrix(1, draw);
  combine(start.own(), 0.2 / root_order, start.own(), 1, hint);
  deflate(form, axes.basis, start.own());
  if (norm(comm, start.own()) < 1e-10) start = form.random_matrix(1, draw);
  const RitzPairs pairs = pairs_beside(lagrangian, axes.basis, start.own(), slack_size, budget);
  const Index found = std::ssize(pairs.values);

  RowMatrix span = form.matrix(padded_width(axes.rank + found));
  span.set_columns(0, axes.basis, axes.rank);
  next_hint.resize(lines);
  for (Index k = 0; k < found; ++k) {
    for (Index i = 0; i < lines; ++i) span.row(i)[axes.rank + k] = pairs.vectors[k][i];
    add_multiple(next_hint, 1, pairs.vectors[k]);
  }
  RowMatrix image = span.blank();
  lagrangian.apply_slack(span, image);
  std::tie(negative_norm, lowest) = negatives_on_span(comm, span, image);
  if (found > 0) lowest_beside = std::min(0.0, pairs.values.front());
  if (form.face) face_multiplier = face_multiplier_for(form, image, slack_size, budget.level);

  // Each direction is as long as the root of its eigenvalue's depth.
  count = std::ranges::lower_bound(pairs.values, budget.level) - pairs.values.begin();
  directions = form.matrix(padded_width(count));
  for (Index k = 0; k < count; ++k) {
    for (Index i = 0; i < lines; ++i)
      directions.row(i)[k] = std::sqrt(-pairs.values[k]) * pairs.vectors[k][i];
  }
  RowMatrix scalars = form.matrix(1);
  for (Index i = form.blocks.matrix_lines; i < lines; ++i) {
    scalars.own()[i] = std::sqrt(std::max(0.0, -diagonal[i]));
  }
  form.confine(scalars.own(), 1);
  double deepest = 0;
  for (Index i = form.blocks.matrix_lines; i < lines; ++i) {
    const double depth = square(scalars.own()[i]);
    scalar_shortfall += square(depth);
    deepest = std::max(deepest, depth);
    if (-depth < budget.level) directions.row(i)[0] = scalars.own()[i];
  }
  scalar_shortfall = std::sqrt(comm.sum(scalar_shortfall));
  if (-comm.max(deepest) < budget.level) count = std::max(count, Index{1});
}

}  // namespace blocksdp::low_rank
