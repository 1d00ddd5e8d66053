#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"

namespace blocksdp {

/// The off-diagonal part of a sparse symmetric matrix, arranged for Gauss–Seidel sweeps. Rows of
/// one colour are not neighbours, so all ranks update them at once. The colours, and hence the
/// iterates, are the same on any number of ranks.
///
/// A rank keeps its data for each row in a *slot*: first its own rows in their natural order, then
/// copies of their neighbours on other ranks.
class ColouredRows {
 public:
  /// A row's turn in a sweep.
  struct Turn {
    Index first = 0;  ///< Of its neighbours and weights.
    std::int32_t degree = 0;
    std::int32_t slot = 0;
    double scale = 1;  ///< The power of two that was taken out of its weights, to suit `float`.
  };

  /// Collective, from symmetric_rows().
  ColouredRows(const Communicator& comm, const SparseRows& rows);

  [[nodiscard]] Index colours() const { return std::ssize(colour_starts_) - 1; }
  [[nodiscard]] Index slots() const { return slots_; }
  [[nodiscard]] std::span<const Turn> turns() const { return turns_; }
  [[nodiscard]] std::span<const Turn> turns(Index colour) const {
    return {turns_.begin() + colour_starts_[colour], turns_.begin() + colour_starts_[colour + 1]};
  }
  [[nodiscard]] std::span<const std::int32_t> neighbours() const { return neighbours_; }
  [[nodiscard]] std::span<const double> weights() const { return weights_; }

  /// Collective: refreshes the copies of one colour's rows. A slot takes a multiple of 8 bytes.
  void share(Index colour, std::span<std::byte> data, std::size_t slot_bytes) const;

 private:
  struct Send {
    int rank = 0;
    std::vector<std::int32_t> slots;
  };
  struct Receive {
    int rank = 0;
    Index first_slot = 0;
    Index count = 0;
  };
  struct Colouring;

  /// Returns the slot of each of the colouring's remote rows.
  std::vector<Index> plan_receives(const Colouring& colouring);
  void plan_sends(const Colouring& colouring, const SparseRows& rows);
  void plan_turns(const Colouring& colouring, const SparseRows& rows,
                  const std::vector<Index>& remote_slots);

  Communicator comm_;
  Index slots_ = 0;
  std::vector<Turn> turns_;
  std::vector<Index> colour_starts_;
  std::vector<std::int32_t> neighbours_;
  std::vector<double> weights_;
  std::vector<std::vector<Send>> sends_;  ///< By colour, as are the receives.
  std::vector<std::vector<Receive>> receives_;
};

}  // namespace blocksdp
