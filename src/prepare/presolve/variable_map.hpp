#pragma once

#include <vector>

#include "blocksdp/solution.hpp"
#include "prepare/presolve/lines.hpp"

namespace blocksdp::presolve {

/// A line's *home* is the first line of the cone that it will be part of, or one of these.
inline constexpr Index nowhere = -1;
inline constexpr Index among_nonneg = -2;
inline constexpr Index among_free = -3;

/// By line: the homes at which every line keeps its role.
std::vector<Index> present_homes(const Lines& lines);

/// Collective: gives a new home to the lines that any rank names.
void rehouse(const Lines& lines, const std::vector<Index>& named, Index home,
             std::vector<Index>& homes);

/// The lines regrouped into new blocks: the cones in order, then one nonneg and one free block. An
/// entry is removed with either of its lines, or if they part. Every call but new_blocks() is
/// collective.
class VariableMap {
 public:
  /// `homes` is by line.
  VariableMap(Lines lines, const std::vector<Index>& homes);

  [[nodiscard]] const std::vector<Block>& old_blocks() const { return old_.blocks(); }
  [[nodiscard]] const std::vector<Block>& new_blocks() const { return new_.blocks(); }
  /// `nowhere` for an entry that is removed.
  [[nodiscard]] std::vector<Index> new_positions(std::span<const Index> positions) const;

  void apply(Problem& problem) const;
  /// The point with zeros for the removed entries.
  [[nodiscard]] std::vector<double> restore(const std::vector<double>& piece) const;
  /// The same for x and z, or for a factor.
  void restore(Solution& solution) const;
  /// Takes the removed entries out of x and z.
  void reduce(Solution& solution) const;
  /// The same for a sparse vector, which comes out tidy.
  [[nodiscard]] SparseVector reduce(const SparseVector& share) const;

 private:
  /// Where the new positions in [begin, end) come from.
  [[nodiscard]] std::vector<Index> old_positions(Index begin, Index end) const;

  Communicator comm_;
  Lines old_;
  Lines new_;
  std::vector<Index> destinations_;  ///< By old line: the new one, or `nowhere`.
  std::vector<Index> origins_;       ///< By new line: the old one.
};

}  // namespace blocksdp::presolve
