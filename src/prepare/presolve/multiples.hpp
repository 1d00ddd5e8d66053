#pragma once

#include <functional>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"

// Sparse vectors that are multiples of each other: rows of A, its columns, or inequalities.

namespace blocksdp::presolve {

/// A tidy sparse vector that is held elsewhere.
struct RowView {
  std::span<const Index> positions;
  std::span<const double> values;
};

inline RowView row_of(const SparseRows& rows, Index row) {
  const Index start = rows.starts[row];
  const Index length = rows.starts[row + 1] - start;
  return {std::span(rows.positions).subspan(start, length),
          std::span(rows.values).subspan(start, length)};
}

/// Vector `member` is `ratio` times vector `leader`. A group's leader is its longest vector, so
/// that a residual that is small for the leader is small for all.
struct Multiple {
  Index member = 0;
  Index leader = 0;
  double ratio = 0;
};

/// Collective: which of this rank's `count` vectors are multiples, up to rounding, of a leader on
/// any rank. They come in rising order and are numbered over all ranks; empty ones are passed over.
/// A view need only last until the next is asked for.
std::vector<Multiple> find_multiples(const Communicator& comm, Index count,
                                     const std::function<RowView(Index)>& view);

/// Collective: the groups that have a negative ratio, each on the rank that holds its leader. They
/// are sorted by leader and then by ratio, so that a group begins with a member opposite to its
/// leader.
std::vector<Multiple> opposed_groups(const Communicator& comm, Index count,
                                     const std::function<RowView(Index)>& view);

/// The first of each group of opposed_groups().
std::vector<Multiple> first_of_each_group(std::vector<Multiple> groups);

/// Collective: adds each member's coefficient in `piece`, times its ratio, to its leader's. The
/// leaders alone then make the same linear combination.
void fold(const Communicator& comm, const std::vector<Multiple>& share, std::span<double> piece);

/// Collective: where a leader's coefficient differs in sign from the pair's entry in `signs`, hands
/// it to the member, whose coefficient must be zero. The linear combination stays the same.
void unfold(const Communicator& comm, const std::vector<Multiple>& pairs,
            const std::vector<double>& signs, std::span<double> piece);

/// Collective: a piece of this length, with 1 at the indices that any rank names and 0 elsewhere.
std::vector<double> marks_at(const Communicator& comm, Index length,
                             const std::vector<Index>& indices);

/// One field of every multiple.
std::vector<Index> list_of(const std::vector<Multiple>& multiples, Index Multiple::*field);

}  // namespace blocksdp::presolve
