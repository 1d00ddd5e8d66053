#include "optimality/convexity.hpp"

#include <fmt/format.h>

#include <cmath>

#include "blocksdp/error.hpp"
#include "cones/cone_distance.hpp"
#include "linalg/dense/two_sided_product.hpp"
#include "linalg/eigen/sparse_spectrum.hpp"
#include "linalg/sparse/symmetric_rows.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/pieces.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// Negative curvature this small, on a unit diagonal, passes as the rounding of a singular matrix.
constexpr double curvature_rounding = 1e-7;

[[noreturn]] void refuse_objective(const Problem& problem, const std::string& finding) {
  throw InputError(fmt::format(
      "the objective is not {}: {}",
      problem.sense == Sense::maximise ? "concave, as maximising needs" : "convex", finding));
}

void require_semidefinite(const Problem& problem, const PointLayout& layout,
                          const ProductTerm& term, char letter) {
  const double sign = letter == 'U' ? objective_sign(problem) : 1;
  Vector matrix = block_as_point(layout, term.block, letter == 'U' ? term.u : term.v);
  scale(matrix, sign);
  const double depth = distance_from_cone(layout, matrix, Cone::primal).depth;
  if (depth <= curvature_rounding * norm(layout.comm(), matrix)) return;
  refuse_objective(problem, fmt::format("Q's {} on block {} has the eigenvalue {:.3g}", letter,
                                        term.block, -sign * depth));
}

/// The weights and the matrix as a symmetric form on the packed entries, signed for minimisation.
SparseRows sparse_form(const Problem& problem, const Packing& packing) {
  const Quadratic& q = problem.quadratic;
  std::vector<MatrixEntry> triangle;
  const auto add = [&](Index row, Index column, double value) {
    if (row > column) return;
    triangle.push_back(
        {row, column, objective_sign(problem) * packing.place(row).weight() * value});
  };
  for (const auto& [row, column, value] : q.matrix) add(row, column, value);
  for (Index k = 0; k < q.entry_weights.nonzeros(); ++k) {
    add(q.entry_weights.positions[k], q.entry_weights.positions[k], q.entry_weights.values[k]);
  }
  if (!q.block_weights.empty()) {
    const Partition own = Partition::even(problem.comm, packing.length());
    packing.for_each(own.begin(), own.end(), [&](Index position, const Place& place) {
      add(position, position, q.block_weights[place.block]);
    });
  }
  return symmetric_rows(problem.comm, packing.length(), std::move(triangle));
}

/// Scales the form to a unit diagonal, so that no variable's units can hide negative curvature.
void to_unit_diagonal(const Problem& problem, SparseRows& form) {
  const Communicator comm(problem.comm);
  const Index first = comm.sum_before(form.count());
  Vector diagonal(form.count());
  collectively(comm, [&] {
    for (Index row = 0; row < form.count(); ++row) {
      const Index begin = form.starts[row];
      const Index end = form.starts[row + 1];
      for (Index k = begin; k < end; ++k) {
        if (form.positions[k] == first + row) diagonal[row] = form.values[k];
      }
      if (diagonal[row] > 0 || (diagonal[row] == 0 && end - begin == 1)) continue;
      refuse_objective(problem, fmt::format("row {} of Q's weights and matrix is not empty, but "
                                            "its diagonal is zero or has the wrong sign",
                                            first + row));
    }
  });
  const Vector of_column = fetch(comm, diagonal, form.positions);
  for (Index row = 0; row < form.count(); ++row) {
    for (Index k = form.starts[row]; k < form.starts[row + 1]; ++k) {
      form.values[k] = form.positions[k] == first + row
                           ? 1
                           : form.values[k] / std::sqrt(diagonal[row]) / std::sqrt(of_column[k]);
    }
  }
}

void require_convex_sparse_part(const Problem& problem, const Packing& packing) {
  const Communicator comm(problem.comm);
  const Quadratic& q = problem.quadratic;
  // Validation has seen the signs of weights that stand alone.
  if (comm.all(q.matrix.empty() && (q.products.empty() || q.entry_weights.nonzeros() == 0))) return;

  SparseRows form = sparse_form(problem, packing);
  to_unit_diagonal(problem, form);
  SparseSpectrum spectrum(comm, form);
  if (spectrum.lies_above(-curvature_rounding, curvature_rounding)) return;
  const double lowest = spectrum.lowest_estimate(curvature_rounding);
  // An estimate that has not converged proves nothing, so it only earns a looser test.
  const double loosely = 100 * curvature_rounding;
  if (lowest >= -curvature_rounding) {
    if (spectrum.lies_above(-loosely, loosely)) return;
    refuse_objective(problem, "Q's weights and matrix fail the test of being semidefinite");
  }
  refuse_objective(problem, fmt::format("Q's weights and matrix, scaled to a unit diagonal, have "
                                        "an eigenvalue near {:.2g}",
                                        objective_sign(problem) * lowest));
}

}  // namespace

void require_convex(const Problem& problem, const PointLayout& layout) {
  require_convex_sparse_part(problem, layout.packing());
  for (const ProductTerm& term : problem.quadratic.products) {
    for (const char letter : {'U', 'V'}) require_semidefinite(problem, layout, term, letter);
  }
}

}  // namespace blocksdp
