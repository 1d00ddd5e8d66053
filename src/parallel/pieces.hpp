#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"
#include "parallel/partition.hpp"

// Collective operations on arrays that are held in pieces (blocksdp/problem.hpp).

namespace blocksdp {

/// Sends each item to the rank that `destination(item)` names. Items arrive in the order of
/// their senders, and from one sender in their own order.
template <class T, class Destination>
std::vector<T> route(const Communicator& comm, std::vector<T> items, Destination destination) {
  if (comm.size() == 1) return items;
  std::vector<Index> counts(comm.size());
  for (const T& item : items) ++counts[destination(item)];
  std::vector<Index> next(comm.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), Index{0});
  std::vector<T> grouped(items.size());
  for (const T& item : items) grouped[next[destination(item)]++] = item;
  items = std::vector<T>();
  return comm.exchange(grouped, counts, comm.exchange_counts(counts));
}

/// The same array, cut so that this rank holds `length` items. The total must not change.
template <class T>
std::vector<T> repartition(const Communicator& comm, const std::vector<T>& piece, Index length) {
  const Partition from = Partition::of_pieces(comm, std::ssize(piece));
  const Partition to = Partition::of_pieces(comm, length);
  const auto overlaps = [&](const Partition& mine, const Partition& theirs) {
    std::vector<Index> counts(comm.size());
    for (int rank = 0; rank < comm.size(); ++rank) {
      counts[rank] = std::max(Index{0}, std::min(mine.end(), theirs.end(rank)) -
                                            std::max(mine.begin(), theirs.begin(rank)));
    }
    return counts;
  };
  return comm.exchange(piece, overlaps(from, to), overlaps(to, from));
}

/// The array's values at `indices`, wherever they are held.
std::vector<double> fetch(const Communicator& comm, std::span<const double> piece,
                          std::span<const Index> indices);
std::vector<Index> fetch(const Communicator& comm, std::span<const Index> piece,
                         std::span<const Index> indices);

/// array[indices[k]] += values[k], wherever that entry is held.
void accumulate(const Communicator& comm, std::span<double> piece, std::span<const Index> indices,
                std::span<const double> values);
/// The same with the larger of the two in place of their sum.
void raise_to(const Communicator& comm, std::span<double> piece, std::span<const Index> indices,
              std::span<const double> values);

}  // namespace blocksdp
