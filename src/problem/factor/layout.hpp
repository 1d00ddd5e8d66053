#pragma once

#include <vector>

#include "parallel/packing.hpp"

namespace blocksdp {

/// Where a solution in factored form keeps each block. The factors of the PSD blocks lie one below
/// the other in Solution::factor, and the entries of the other blocks follow each other in x.
class FactorLayout {
 public:
  explicit FactorLayout(const std::vector<Block>& blocks) : packing_(blocks) {
    for (const Block& block : blocks) {
      Index& count = block.kind == BlockKind::psd ? rows_ : scalars_;
      firsts_.push_back(count);
      count += block.size;
    }
  }

  [[nodiscard]] const Packing& packing() const { return packing_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index scalars() const { return scalars_; }

  [[nodiscard]] BlockKind kind(Index block) const { return packing_.blocks()[block].kind; }
  [[nodiscard]] bool is_matrix(Index block) const { return kind(block) == BlockKind::psd; }
  /// The block's first row of the factor, or its first entry of x.
  [[nodiscard]] Index first(Index block) const { return firsts_[block]; }

  /// One numbering for both: the factor's rows, then the scalars.
  [[nodiscard]] Index line(Index block, Index i) const {
    return (is_matrix(block) ? 0 : rows_) + first(block) + i;
  }

  /// Calls `visit(index, place)` for the diagonal entries that rows [begin, end) of the factor
  /// give.
  template <class Visit>
  void for_each_row(Index begin, Index end, Visit visit) const {
    for_each(true, begin, end, visit);
  }
  /// The same for entries [begin, end) of x.
  template <class Visit>
  void for_each_scalar(Index begin, Index end, Visit visit) const {
    for_each(false, begin, end, visit);
  }

 private:
  template <class Visit>
  void for_each(bool of_matrices, Index begin, Index end, Visit visit) const {
    for (Index block = 0; block < std::ssize(firsts_); ++block) {
      if (is_matrix(block) != of_matrices) continue;
      const Index last = std::min(end, first(block) + packing_.blocks()[block].size);
      for (Index index = std::max(begin, first(block)); index < last; ++index) {
        visit(index, Place{block, index - first(block), index - first(block)});
      }
    }
  }

  Packing packing_;
  std::vector<Index> firsts_;
  Index rows_ = 0;
  Index scalars_ = 0;
};

}  // namespace blocksdp
