#include "optimality/factored_measure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "blocksdp/error.hpp"
#include "linalg/eigen/sparse_spectrum.hpp"
#include "linalg/sparse/symmetric_rows.hpp"
#include "optimality/statistics.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// λmin(z) is resolved to this fraction of what the tolerance allows.
constexpr double slack_resolution = 0.02;

void require_factor_fits(const Problem& problem, const Solution& solution) {
  const Communicator comm(problem.comm);
  const Shape shape = shape_of(problem);
  if (shape.blocks.size() != 1 || shape.blocks[0].kind != BlockKind::psd ||
      !shape.is_linear_conic() || shape.is_matrix_free) {
    throw InputError(
        "the solution is a factor, which suits only one PSD block with a stored A and without Q, "
        "B or bounds");
  }
  const Index order = shape.blocks[0].size;
  const Index columns = solution.factor->columns;
  const Index values = comm.sum(std::ssize(solution.factor->values));
  if (columns < 0 || values != order * columns) {
    throw InputError(fmt::format("the solution's factor has {} rows, but the block has order {}",
                                 values / std::max(columns, Index{1}), order));
  }
  if (const Index length = comm.sum(std::ssize(solution.y)); length != shape.rows) {
    throw InputError(fmt::format("the solution's y has {} entries, but the problem has {} rows",
                                 length, shape.rows));
  }
}

double sum_of_squares(const Communicator& comm, const std::vector<double>& piece) {
  return comm.sum(std::inner_product(piece.begin(), piece.end(), piece.begin(), 0.0));
}

/// The diagonal of VVᵀ, whole.
Vector factor_diagonal(const Problem& problem, const DenseRows& factor) {
  const Communicator comm(problem.comm);
  const Index first = comm.sum_before(std::ssize(factor.values));
  Vector diagonal(problem.blocks[0].size);
  for (Index k = 0; k < std::ssize(factor.values); ++k) {
    diagonal[(first + k) / factor.columns] += square(factor.values[k]);
  }
  comm.sum_each(diagonal);
  return diagonal;
}

/// The local error of the rows. z has no residual, by definition.
LocalError factored_row_error(const Problem& problem, const DenseRows& factor, Vector residuals) {
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  const SparseRows& a = problem.a;
  const Vector diagonal = factor_diagonal(problem, factor);
  RowResiduals rows{comm.sum_before(a.count()), std::move(residuals), row_norms(a, packing),
                    Vector(a.count())};
  for (Index row = 0; row < a.count(); ++row) {
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      const Place at = packing.place(a.positions[k]);
      rows.terms[row] +=
          at.weight() * std::abs(a.values[k]) * std::sqrt(diagonal[at.i] * diagonal[at.j]);
    }
  }
  LocalError error;
  rows.add_to(error, LocalError::Part::row, problem.b,
              local_unit(comm.max(farthest_side(problem.b, rows.norms))));
  return error.agreed(comm);
}

/// The size of each dual equation on the diagonal, whole: u_c + |c| + |A|*|y|.
Vector slack_diagonal_sizes(const Problem& problem, const Vector& any_y) {
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  const SparseRows& a = problem.a;
  const Vector y = repartition(comm, any_y, a.count());
  Vector sizes(problem.blocks[0].size);
  const auto add = [&](Index position, double value) {
    const Place place = packing.place(position);
    if (place.i == place.j) sizes[place.i] += std::abs(value);
  };
  for (Index k = 0; k < problem.c.nonzeros(); ++k) add(problem.c.positions[k], problem.c.values[k]);
  for (Index row = 0; row < a.count(); ++row) {
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k)
      add(a.positions[k], y[row] * a.values[k]);
  }
  comm.sum_each(sizes);
  const double unit = local_unit(largest_magnitude(comm, problem.c.values));
  for (double& size : sizes) size += unit;
  return sizes;
}

/// All but the distance of z from its cone. X is in its cone, and z has no residual, by definition.
Statistics factored_statistics(const Problem& problem, const Solution& solution,
                               Vector& residuals) {
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  const SparseRows& a = problem.a;
  std::vector<Index> positions = a.positions;
  positions.insert(positions.end(), problem.c.positions.begin(), problem.c.positions.end());
  const std::vector<double> x = factor_entries(problem, *solution.factor, positions);
  const std::vector<double> y = repartition(comm, solution.y, a.count());

  Statistics s;
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    const double weighted = packing.place(problem.c.positions[k]).weight() * problem.c.values[k];
    s.primal_objective += objective_sign(problem) * weighted * x[a.nonzeros() + k];
    s.c_norm += weighted * problem.c.values[k];
  }
  for (Index row = 0; row < a.count(); ++row) {
    double residual = -problem.b[row];
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      residual += packing.place(a.positions[k]).weight() * a.values[k] * x[k];
    }
    residuals.push_back(residual);
    s.primal_violation += residual * residual;
    s.primal_gap_part += y[row] * residual;
    s.dual_objective += y[row] * problem.b[row];
  }
  for (double* sum : {&s.primal_objective, &s.dual_objective, &s.primal_gap_part}) {
    *sum = comm.sum(*sum);
  }
  s.c_norm = std::sqrt(comm.sum(s.c_norm));
  s.primal_violation = std::sqrt(comm.sum(s.primal_violation));
  s.b_norm = std::sqrt(sum_of_squares(comm, problem.b));
  // The trace stands in for ‖X‖, which only divides a zero but must be finite.
  s.x_norm = sum_of_squares(comm, solution.factor->values);
  s.complementarity = s.primal_objective - s.dual_objective - s.primal_gap_part;
  return s;
}

/// An upper bound on max(0, −λmin(z)), after the congruence that brings any `sizes` to 1.
double slack_negative_part(const Problem& problem, const Solution& solution, double resolution,
                           ConstSpan sizes = {}) {
  const Communicator comm(problem.comm);
  SparseRows slack = slack_rows(problem, solution.y);
  if (!std::isfinite(sum_of_squares(comm, slack.values))) {
    return std::numeric_limits<double>::infinity();
  }
  if (problem.blocks[0].size == 0) return 0;
  if (!sizes.empty()) {
    const Index first = comm.sum_before(slack.count());
    for (Index row = 0; row < slack.count(); ++row) {
      for (Index k = slack.starts[row]; k < slack.starts[row + 1]; ++k) {
        slack.values[k] /= std::sqrt(sizes[first + row] * sizes[slack.positions[k]]);
      }
    }
  }
  SparseSpectrum spectrum(comm, slack);
  slack = SparseRows();
  return spectrum.negative_part(resolution);
}

/// The local error of z's cone, given its negative part, unless that shows it to be under `known`.
LocalError factored_cone_error(const Problem& problem, const Solution& solution,
                               double negative_part, double known, double tol) {
  const Vector sizes = slack_diagonal_sizes(problem, solution.y);
  if (sizes.empty() || negative_part <= known * std::ranges::min(sizes)) return {};
  return {slack_negative_part(problem, solution, slack_resolution * local_allowance * tol, sizes),
          LocalError::Part::dual_cone};
}

}  // namespace

SparseRows slack_rows(const Problem& problem, const std::vector<double>& y) {
  const Packing packing(problem.blocks);
  const SparseRows& a = problem.a;
  std::vector<MatrixEntry> triangle;
  triangle.reserve(problem.c.nonzeros() + a.nonzeros());
  const auto add = [&](Index position, double value) {
    const Place place = packing.place(position);
    triangle.push_back({place.i, place.j, value});
  };
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    add(problem.c.positions[k], objective_sign(problem) * problem.c.values[k]);
  }
  const std::vector<double> own_y = repartition(problem.comm, y, a.count());
  for (Index row = 0; row < a.count(); ++row) {
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      add(a.positions[k], -own_y[row] * a.values[k]);
    }
  }
  return symmetric_rows(problem.comm, problem.blocks[0].size, std::move(triangle));
}

std::vector<double> factor_entries(const Problem& problem, const DenseRows& factor,
                                   std::span<const Index> positions) {
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  std::vector<std::pair<Index, Index>> places(positions.size());
  std::ranges::transform(positions, places.begin(), [&](Index position) {
    const Place place = packing.place(position);
    return std::pair(place.i, place.j);
  });

  // One column of V at a time is whole on every rank.
  const Index first = comm.sum_before(std::ssize(factor.values));
  std::vector<double> entries(positions.size());
  for (Index column = 0; column < factor.columns; ++column) {
    std::vector<double> v;
    const Index skipped = ((column - first) % factor.columns + factor.columns) % factor.columns;
    for (Index k = skipped; k < std::ssize(factor.values); k += factor.columns) {
      v.push_back(factor.values[k]);
    }
    v = comm.concatenate(v);
    for (std::size_t k = 0; k < places.size(); ++k) {
      entries[k] += v[places[k].first] * v[places[k].second];
    }
  }
  return entries;
}

Assessment assess_factored(const Problem& problem, const Solution& solution,
                           const Context& context) {
  require_factor_fits(problem, solution);
  const Communicator comm(problem.comm);
  Vector residuals;
  Statistics s = factored_statistics(problem, solution, residuals);

  const double root_order = std::sqrt(static_cast<double>(problem.blocks[0].size));
  const double c_scale = s.c_norm + (s.c_norm > 0 ? std::min(1.0, s.c_norm) : 1.0);
  const double allowed = tolerance(context.settings) * c_scale / root_order;
  const double negative_part = slack_negative_part(problem, solution, slack_resolution * allowed);
  s.dual_cone_distance = root_order * negative_part;

  Measures measures = measures_of(s, problem);
  const double gap_scale = 1 + std::abs(s.primal_objective) + std::abs(s.dual_objective);
  measures.dimacs = {s.primal_violation / (1 + largest_magnitude(comm, problem.b)),
                     0,
                     0,
                     negative_part / (1 + largest_magnitude(comm, problem.c.values)),
                     (s.primal_objective - s.dual_objective) / gap_scale,
                     s.complementarity / gap_scale};

  Diagnosis diagnosis{factored_row_error(problem, *solution.factor, std::move(residuals))};
  measures.accuracy = std::max(measures.accuracy, diagnosis.residuals.value / local_allowance);
  diagnosis.cones =
      factored_cone_error(problem, solution, negative_part, local_allowance * measures.accuracy,
                          tolerance(context.settings));
  measures.accuracy = std::max(measures.accuracy, diagnosis.cones.value / local_allowance);
  return {measures, diagnosis};
}

}  // namespace blocksdp
