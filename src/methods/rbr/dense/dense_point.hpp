#pragma once

#include "blocksdp/problem.hpp"
#include "blocksdp/settings.hpp"
#include "blocksdp/solution.hpp"
#include "linalg/vector.hpp"
#include "methods/state_archive.hpp"
#include "parallel/partition.hpp"

namespace blocksdp::rbr {

/// A dense symmetric matrix with both triangles. Each of its ranks holds a run of its columns.
class Square {
 public:
  /// A matrix of zeros, whose packed entries begin at `start` in a point.
  Square(const Communicator& comm, Index order, Index start);

  [[nodiscard]] Index order() const { return columns_.total(); }
  [[nodiscard]] Index start() const { return start_; }
  [[nodiscard]] const Partition& columns() const { return columns_; }
  [[nodiscard]] bool is_split() const { return comm_.size() > 1; }
  [[nodiscard]] bool holds(Index j) const { return j >= columns_.begin() && j < columns_.end(); }
  [[nodiscard]] double held_squares() const { return local_dot(values_, values_); }

  /// Entry (i, j), for one of this rank's columns j.
  [[nodiscard]] double at(Index i, Index j) const { return values_[offset(i, j)]; }
  double& at(Index i, Index j) { return values_[offset(i, j)]; }

  /// Collective: the sum of multiples of some rows, whole on every rank.
  void combine_rows(std::span<const Index> rows, ConstSpan weights, Vector& sum) const;
  /// Collective: the principal submatrix, whole on every rank.
  void submatrix(std::span<const Index> rows, Vector& entries) const;

  /// Sets row and column i. Returns the squared change, or zero if another rank holds column i.
  double set_row(Index i, ConstSpan row);

 private:
  [[nodiscard]] Index offset(Index i, Index j) const {
    return i * columns_.length() + j - columns_.begin();
  }

  Communicator comm_;
  Partition columns_;
  Index start_;
  Vector values_;
};

/// A point as squares: one for each PSD block and for each nonnegative entry. Large ones are split
/// over the ranks, and every rank has its own copy of the others. Calls are collective.
struct DensePoint {
  DensePoint(const Problem& problem, const Settings& settings);

  void set_diagonal(double value);
  void load(const Problem& problem, const Solution& solution);
  /// An even piece of the packed entries.
  [[nodiscard]] Vector packed(const Problem& problem) const;
  void archive(const Problem& problem, StateArchive& archive);

  std::vector<Square> squares;
};

/// Collective: the point x, in even pieces, with y and z = c − A*y.
Solution dense_solution(const Problem& problem, Vector x, Vector y);

/// The bytes that a DensePoint takes on each rank.
double dense_point_bytes(const std::vector<Block>& blocks, const Settings& settings, int ranks);

}  // namespace blocksdp::rbr
