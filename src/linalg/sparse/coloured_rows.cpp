#include "linalg/sparse/coloured_rows.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>
#include <utility>

#include "blocksdp/error.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {

/// Each row takes the lowest colour that no earlier neighbour has, so the ranks take turns.
struct ColouredRows::Colouring {
  Colouring(const Communicator& comm, const SparseRows& rows)
      : range(Partition::of_pieces(comm, rows.count())), own(rows.count()) {
    std::ranges::copy_if(rows.positions, std::back_inserter(remote_rows),
                         [&](Index row) { return !is_own(row); });
    std::ranges::sort(remote_rows);
    remote_rows.erase(std::unique(remote_rows.begin(), remote_rows.end()), remote_rows.end());
    for (int rank = 0; rank < comm.size(); ++rank) {
      if (rank == comm.rank()) colour_own(rows);
      const auto [begin, end] =
          std::pair(remote_index(range.begin(rank)), remote_index(range.end(rank)));
      const std::vector<Index> colours =
          fetch(comm, own, std::span(remote_rows).subspan(begin, end - begin));
      remote.insert(remote.end(), colours.begin(), colours.end());
    }
    count = comm.max(own.empty() ? 0 : 1 + std::ranges::max(own));
  }

  void colour_own(const SparseRows& rows) {
    std::vector<Index> barred_for;
    for (Index row = 0; row < rows.count(); ++row) {
      for (Index k = rows.starts[row]; rows.positions[k] < range.begin() + row; ++k) {
        const Index other = rows.positions[k];
        const Index colour =
            is_own(other) ? own[other - range.begin()] : remote[remote_index(other)];
        if (colour >= std::ssize(barred_for)) barred_for.resize(colour + 1, -1);
        barred_for[colour] = row;
      }
      while (own[row] < std::ssize(barred_for) && barred_for[own[row]] == row) ++own[row];
    }
  }

  [[nodiscard]] bool is_own(Index row) const { return row >= range.begin() && row < range.end(); }
  [[nodiscard]] Index remote_index(Index row) const {
    return std::ranges::lower_bound(remote_rows, row) - remote_rows.begin();
  }

  Partition range;
  std::vector<Index> remote_rows;  ///< Neighbours on other ranks, in rising order.
  std::vector<Index> own;          ///< The colours of this rank's rows.
  std::vector<Index> remote;       ///< Those of remote_rows.
  Index count = 0;
};

ColouredRows::ColouredRows(const Communicator& comm, const SparseRows& rows)
    : comm_(comm.split(0)) {
  const Colouring colouring(comm, rows);
  slots_ = rows.count() + std::ssize(colouring.remote_rows);
  if (comm.max(slots_) > std::numeric_limits<std::int32_t>::max()) {
    throw InputError("one rank would hold over 2³¹ rows of the factor; use more ranks");
  }
  plan_sends(colouring, rows);
  plan_turns(colouring, rows, plan_receives(colouring));
}

std::vector<Index> ColouredRows::plan_receives(const Colouring& colouring) {
  std::vector<Index> order(colouring.remote.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index k) { return colouring.remote[k]; });

  receives_.resize(colouring.count);
  std::vector<Index> remote_slots(order.size());
  Index slot = colouring.range.length();
  for (const Index k : order) {
    std::vector<Receive>& receives = receives_[colouring.remote[k]];
    const int owner = colouring.range.owner(colouring.remote_rows[k]);
    if (receives.empty() || receives.back().rank != owner) receives.push_back({owner, slot});
    ++receives.back().count;
    remote_slots[k] = slot++;
  }
  return remote_slots;
}

// By symmetry, the ranks that copy a row are the owners of its neighbours.
void ColouredRows::plan_sends(const Colouring& colouring, const SparseRows& rows) {
  sends_.resize(colouring.count);
  for (std::int32_t row = 0; row < rows.count(); ++row) {
    std::vector<Send>& sends = sends_[colouring.own[row]];
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      if (colouring.is_own(rows.positions[k])) continue;
      const int rank = colouring.range.owner(rows.positions[k]);
      auto send = std::ranges::lower_bound(sends, rank, {}, &Send::rank);
      if (send == sends.end() || send->rank != rank) send = sends.insert(send, {rank});
      if (send->slots.empty() || send->slots.back() != row) send->slots.push_back(row);
    }
  }
}

void ColouredRows::plan_turns(const Colouring& colouring, const SparseRows& rows,
                              const std::vector<Index>& remote_slots) {
  colour_starts_.resize(colouring.count + 1);
  for (std::int32_t row = 0; row < rows.count(); ++row) {
    const auto degree = static_cast<std::int32_t>(rows.starts[row + 1] - rows.starts[row] - 1);
    turns_.push_back({.degree = degree, .slot = row});
    ++colour_starts_[colouring.own[row] + 1];
  }
  std::partial_sum(colour_starts_.begin(), colour_starts_.end(), colour_starts_.begin());
  // Runs of equal degree let the processor predict where a row's loop ends.
  std::ranges::stable_sort(turns_, {}, [&](const Turn& turn) {
    return std::pair(colouring.own[turn.slot], turn.degree);
  });

  neighbours_.reserve(rows.nonzeros() - rows.count());
  weights_.reserve(neighbours_.capacity());
  for (Turn& turn : turns_) {
    turn.first = std::ssize(weights_);
    double largest = std::numeric_limits<double>::min();
    for (Index k = rows.starts[turn.slot]; k < rows.starts[turn.slot + 1]; ++k) {
      const Index other = rows.positions[k];
      const Index slot = colouring.is_own(other) ? other - colouring.range.begin()
                                                 : remote_slots[colouring.remote_index(other)];
      if (slot == turn.slot) continue;
      neighbours_.push_back(static_cast<std::int32_t>(slot));
      weights_.push_back(rows.values[k]);
      largest = std::max(largest, std::abs(rows.values[k]));
    }
    turn.scale = std::ldexp(1.0, std::ilogb(largest));
    for (double& weight : std::span(weights_).subspan(turn.first)) weight /= turn.scale;
  }
}

void ColouredRows::share(Index colour, std::span<std::byte> data, std::size_t slot_bytes) const {
  const auto words = [&](std::size_t slots) { return static_cast<int>(slots * slot_bytes / 8); };
  std::vector<MPI_Request> requests;
  for (const Receive& receive : receives_[colour]) {
    check_mpi(MPI_Irecv(&data[receive.first_slot * slot_bytes], words(receive.count), MPI_UINT64_T,
                        receive.rank, 0, comm_.handle(), &requests.emplace_back()));
  }
  std::vector<std::unique_ptr<std::byte[]>> messages;
  for (const Send& send : sends_[colour]) {
    std::byte* message = messages
                             .emplace_back(std::make_unique_for_overwrite<std::byte[]>(
                                 send.slots.size() * slot_bytes))
                             .get();
    for (std::size_t k = 0; k < send.slots.size(); ++k) {
      std::memcpy(message + k * slot_bytes, &data[send.slots[k] * slot_bytes], slot_bytes);
    }
    check_mpi(MPI_Isend(message, words(send.slots.size()), MPI_UINT64_T, send.rank, 0,
                        comm_.handle(), &requests.emplace_back()));
  }
  if (requests.empty()) return;
  check_mpi(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
}

}  // namespace blocksdp
