#include "answers/ramsey_bound.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/dense/dense_cholesky.hpp"
#include "parallel/packing.hpp"
#include "problem/products.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// Every rank holds X. Flags on six vertices number 544.
constexpr Index most_flags = 1024;
constexpr double machine_epsilon = std::numeric_limits<double>::epsilon();

/// Whether it maximises t over X, t and s, in that order.
bool has_flag_algebra_variables(const Problem& problem) {
  const std::vector<Block>& blocks = problem.blocks;
  if (blocks.size() != 3 || blocks[0].kind != BlockKind::psd || blocks[0].size > most_flags ||
      blocks[1] != Block{BlockKind::free, 1} || blocks[2].kind != BlockKind::nonneg ||
      problem.sense != Sense::maximise || problem.offset != 0 || problem.dualized) {
    return false;
  }
  const Shape shape = shape_of(problem);
  const SparseVector& c = problem.c;
  return shape.is_linear_conic() && !shape.is_matrix_free && shape.rows == blocks[2].size &&
         shape.objective_nonzeros == 1 &&
         Communicator(problem.comm)
             .any(c.nonzeros() == 1 && c.positions[0] == packed_length(blocks[0]) &&
                  c.values[0] == 1);
}

/// Whether each row is a distribution over pairs of flags, plus t, plus a slack of its own.
bool has_flag_algebra_rows(const Problem& problem, ConstSpan weights) {
  const Communicator comm(problem.comm);
  const SparseRows& a = problem.a;
  const Index t = std::ssize(weights);
  const Index first_slack = t + 1 + comm.sum_before(a.count());
  const auto fits = [&](Index row) {
    const Index end = a.starts[row + 1] - 2;
    if (end < a.starts[row] || a.positions[end] != t || a.values[end] != 1 ||
        a.positions[end + 1] != first_slack + row || a.values[end + 1] != 1) {
      return false;
    }
    double total = 0;
    for (Index k = a.starts[row]; k < end; ++k) total += weights[a.positions[k]] * a.values[k];
    return std::abs(total - 1) < 1e-9;
  };
  Index row = 0;
  while (row < a.count() && fits(row)) ++row;
  return comm.all(row == a.count());
}

Vector leading_entries(const Communicator& comm, ConstSpan piece, Index count) {
  const Index own = std::clamp(count - comm.sum_before(std::ssize(piece)), {}, std::ssize(piece));
  return comm.concatenate(Vector(piece.begin(), piece.begin() + own));
}

bool has_cholesky_factor(ConstSpan packed, Index order, double shift) {
  Vector matrix(order * order);
  for (Index j = 0; j < order; ++j) {
    std::copy_n(&packed[packed_position(0, j)], j + 1, &matrix[j * order]);
    matrix[j * order + j] += shift;
  }
  return factor_cholesky(matrix, order);
}

/// A δ with X + δI ⪰ 0. A Cholesky factorisation that succeeds proves that, up to its backward
/// error of (n + 1)ε times the trace.
double shift_into_cone(ConstSpan packed, Index order) {
  const auto n = static_cast<double>(order);
  const double largest = largest_magnitude(packed);
  double shift = machine_epsilon * largest;
  while (shift > 0 && std::isfinite(shift) && !has_cholesky_factor(packed, order, shift))
    shift *= 2;
  return shift + (n + 2) * machine_epsilon * n * (largest + shift);
}

/// The least of b_G − <A_G, X> over this rank's rows, each lowered by its rounding error.
double least_slack(const Problem& problem, ConstSpan weighted_x) {
  const SparseRows& a = problem.a;
  double least = infinity;
  for (Index row = 0; row < a.count(); ++row) {
    double slack = problem.b[row];
    double magnitude = std::abs(slack);
    for (Index k = a.starts[row]; k < a.starts[row + 1] - 2; ++k) {
      const double term = a.values[k] * weighted_x[a.positions[k]];
      slack -= term;
      magnitude += std::abs(term);
    }
    const auto terms = static_cast<double>(a.starts[row + 1] - a.starts[row]);
    least = std::min(least, slack - terms * machine_epsilon * magnitude);
  }
  return least;
}

}  // namespace

std::optional<double> ramsey_bound(const Problem& problem, ConstSpan x) {
  if (!has_flag_algebra_variables(problem)) return std::nullopt;
  const Communicator comm(problem.comm);
  const Index order = problem.blocks[0].size;
  Vector weights(triangle_size(order), 2);
  for (Index i = 0; i < order; ++i) weights[packed_position(i, i)] = 1;
  Vector matrix = leading_entries(comm, x, std::ssize(weights));
  if (matrix.size() != weights.size() || !has_flag_algebra_rows(problem, weights)) {
    return std::nullopt;
  }

  // X = 0 proves the least b_G, which an early point may not reach.
  const double trivial = comm.min(problem.b.empty() ? infinity : std::ranges::min(problem.b));
  const double shift = comm.max(shift_into_cone(matrix, order));
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    matrix[k] = weights[k] == 1 ? matrix[k] + shift : 2 * matrix[k];
  }
  if (!std::isfinite(local_dot(matrix, matrix))) return trivial;
  return std::max(trivial, comm.min(least_slack(problem, matrix)));
}

}  // namespace blocksdp
