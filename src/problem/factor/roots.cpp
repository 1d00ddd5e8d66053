#include "problem/factor/roots.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <unordered_map>

#include "linalg/sparse/symmetric_rows.hpp"
#include "parallel/random.hpp"
#include "problem/rows.hpp"

namespace blocksdp {
namespace {

using Triangle = std::span<const MatrixEntry>;

/// Beside the largest diagonal entry, what is left of a matrix counts as zero below this.
constexpr double root_noise = 1e-11;

constexpr Index least_long_matrix = 1 << 15;
constexpr Index most_dense_vectors = 8;
/// A dense matrix has at least so many entries for each index in its range.
constexpr Index least_dense_crowding = 24;

/// Whether the root gives the matrix back, going by one random vector. Indices lie in
/// [first, first + order).
bool reproduces(const Communicator& comm, const Root& root, Triangle share, Index first,
                Index order) {
  Vector probe(order);
  Random random(0x2007);
  for (double& entry : probe) entry = random.uniform(-1, 1);
  Vector image(order);
  for (const auto& [i, j, value] : share) {
    image[i - first] += value * probe[j - first];
    if (i != j) image[j - first] += value * probe[i - first];
  }
  comm.sum_each(image);
  const double squares = local_dot(image, image);

  const auto& [starts, indices, values] = root.vectors;
  for (Index k = 0; k < root.vectors.count(); ++k) {
    double height = 0;
    for (Index e = starts[k]; e < starts[k + 1]; ++e)
      height += values[e] * probe[indices[e] - first];
    for (Index e = starts[k]; e < starts[k + 1]; ++e) {
      image[indices[e] - first] -= root.signs[k] * height * values[e];
    }
  }
  return comm.all(local_dot(image, image) <= square(root_noise) * squares);
}

/// The sign that the matrix has if it is semidefinite, or 0 if it cannot be: its norm is then at
/// most its trace.
double possible_sign(Triangle triangle) {
  double trace = 0;
  double diagonal = 0;
  double squares = 0;
  for (const auto& [i, j, value] : triangle) {
    trace += i == j ? value : 0;
    diagonal += i == j ? std::abs(value) : 0;
    squares += (i == j ? 1 : 2) * square(value);
  }
  const bool fits = std::abs(trace) == diagonal && square(trace) >= (1 - 1e-9) * squares;
  return fits && trace != 0 ? std::copysign(1.0, trace) : 0;
}

/// Cholesky's method by columns, short ones first, passing over the pivots that have vanished.
class RankRevealer {
 public:
  explicit RankRevealer(SparseRows matrix)
      : matrix_(std::move(matrix)),
        pivots_(matrix_.count()),
        touching_(matrix_.count()),
        column_(matrix_.count()),
        work_left_(20 * matrix_.nonzeros() + 100'000) {
    for (Index i = 0; i < matrix_.count(); ++i) {
      for (Index k = matrix_.starts[i]; k < matrix_.starts[i + 1]; ++k) {
        if (matrix_.positions[k] == i) pivots_[i] = matrix_.values[k];
      }
    }
    noise_ = root_noise * std::ranges::max(pivots_);
  }

  /// Nothing if a pivot turns negative, or if the factor fills in.
  std::optional<SparseRows> factor() && {
    std::vector<Index> order(matrix_.count());
    std::iota(order.begin(), order.end(), Index{0});
    std::ranges::stable_sort(order, {},
                             [&](Index i) { return matrix_.starts[i + 1] - matrix_.starts[i]; });
    for (const Index j : order) {
      if (pivots_[j] > noise_ && !eliminate(j)) return std::nullopt;
    }
    return std::move(factor_);
  }

 private:
  void add_to_column(const SparseRows& rows, Index row, double multiple) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      if (column_[rows.positions[k]] == 0) filled_.push_back(rows.positions[k]);
      column_[rows.positions[k]] += multiple * rows.values[k];
    }
    work_left_ -= rows.starts[row + 1] - rows.starts[row];
  }

  bool eliminate(Index j) {
    add_to_column(matrix_, j, 1);
    for (const auto& [earlier, value] : touching_[j]) add_to_column(factor_, earlier, -value);
    const double root = std::sqrt(pivots_[j]);
    for (const Index i : std::exchange(filled_, {})) {
      const double entry = std::exchange(column_[i], 0);
      if (std::abs(entry) <= noise_) continue;
      factor_.add(i, entry / root);
      touching_[i].emplace_back(factor_.count(), entry / root);
      pivots_[i] -= square(entry / root);
      if (pivots_[i] < -noise_) return false;
    }
    factor_.end_row();
    return work_left_ >= 0;
  }

  SparseRows matrix_;
  SparseRows factor_;
  Vector pivots_;
  std::vector<std::vector<std::pair<Index, double>>> touching_;  ///< The factor, by index.
  Vector column_;
  std::vector<Index> filled_;
  double noise_ = 0;
  Index work_left_;
};

/// Collective: column `pivot` of the matrix less the root, over the indices from `first` on.
Vector remaining_column(const Communicator& comm, Triangle share, const Root& root, Index pivot,
                        Index first, Index order) {
  Vector column(order);
  for (const auto& [i, j, value] : share) {
    if (i == pivot || j == pivot) column[i + j - pivot - first] = value;
  }
  comm.sum_each(column);
  for (Index k = 0; k < root.vectors.count(); ++k) {
    const auto f = ConstSpan(root.vectors.values).subspan(k * order, order);
    add_multiple(column, -root.signs[k] * f[pivot - first], f);
  }
  return column;
}

}  // namespace

void append_vectors(const Root& root, double factor, SparseRows& rows) {
  const auto& [starts, indices, values] = root.vectors;
  for (Index k = 0; k < root.vectors.count(); ++k) {
    for (Index e = starts[k]; e < starts[k + 1]; ++e) rows.add(indices[e], factor * values[e]);
    rows.end_row();
  }
}

std::optional<Root> semidefinite_root(Triangle triangle) {
  const double sign = possible_sign(triangle);
  if (sign == 0) return std::nullopt;
  // This needs no copies of a matrix such as J.
  if (std::ssize(triangle) >= least_long_matrix) {
    std::optional<Root> root = dense_root(MPI_COMM_SELF, triangle);
    if (root && std::ranges::count(root->signs, sign) == std::ssize(root->signs)) {
      tidy(root->vectors);
      return root;
    }
  }

  std::vector<Index> indices;
  std::unordered_map<Index, Index> places;
  for (const auto& [i, j, value] : triangle) {
    if (i == j && places.emplace(i, std::ssize(indices)).second) indices.push_back(i);
  }
  std::vector<MatrixEntry> compact;
  compact.reserve(triangle.size());
  for (const auto& [i, j, value] : triangle) {
    const auto row = places.find(i);
    const auto column = places.find(j);
    if (row == places.end() || column == places.end()) return std::nullopt;
    compact.push_back({row->second, column->second, sign * value});
  }

  const Index order = std::ssize(indices);
  std::optional<SparseRows> factor =
      RankRevealer(symmetric_rows(MPI_COMM_SELF, order, compact)).factor();
  if (!factor) return std::nullopt;
  Root root;
  root.vectors = std::move(*factor);
  root.signs.assign(root.vectors.count(), 1);
  if (!reproduces(MPI_COMM_SELF, root, compact, 0, order)) return std::nullopt;
  for (Index& index : root.vectors.positions) index = indices[index];
  std::ranges::fill(root.signs, sign);
  return root;
}

std::optional<Root> dense_root(const Communicator& comm, Triangle share) {
  Index first = std::numeric_limits<Index>::max();
  Index last = -1;
  for (const auto& [i, j, value] : share) {
    first = std::min({first, i, j});
    last = std::max({last, i, j});
  }
  first = comm.min(first);
  const Index order = comm.max(last) + 1 - first;
  if (order <= 0 || comm.sum(std::ssize(share)) < least_dense_crowding * order) return std::nullopt;

  Vector diagonal(order);
  for (const auto& [i, j, value] : share) diagonal[i - first] += i == j ? value : 0;
  comm.sum_each(diagonal);
  const auto magnitude = [](double value) { return std::abs(value); };
  const double noise = root_noise * std::abs(std::ranges::max(diagonal, {}, magnitude));

  Root root;
  while (root.vectors.count() < most_dense_vectors) {
    Index pivot = std::ranges::max_element(diagonal, {}, magnitude) - diagonal.begin();
    if (std::abs(diagonal[pivot]) <= noise) pivot = -1;
    comm.broadcast(pivot);
    if (pivot < 0) break;
    const double height = diagonal[pivot];
    const Vector column = remaining_column(comm, share, root, first + pivot, first, order);
    for (Index i = 0; i < order; ++i) {
      root.vectors.add(first + i, column[i] / std::sqrt(std::abs(height)));
      diagonal[i] -= square(column[i]) / height;
    }
    root.vectors.end_row();
    root.signs.push_back(std::copysign(1.0, height));
  }
  if (!reproduces(comm, root, share, first, order)) return std::nullopt;
  return root;
}

}  // namespace blocksdp
