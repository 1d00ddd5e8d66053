#pragma once

#include <array>
#include <span>
#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "linalg/vector.hpp"
#include "parallel/packing.hpp"

namespace blocksdp::interior {

/// One condition on <row, x>. A row with two different sides gives two.
struct Side {
  enum Source { a, b, bounds, root_of_q };
  /// A `squared` row costs half its square.
  enum Kind { inequality, equation, squared };

  Source source = a;
  Kind kind = equation;
  Index row = 0;    ///< Among this rank's rows of the source.
  double sign = 1;  ///< −1 for an upper side.
  double value = 0;
  Index number = 0;  ///< Among the sides of its kind, in an order that suits any rank count.
};

/// A, B, the bounds and Q as one list of conditions on x, held in shares.
class Sides {
 public:
  /// Collective. `slack_signs` is empty, or has for each of this rank's rows of A the sign of the
  /// inequality that it stands for, or 0.
  Sides(const Problem& problem, const Packing& packing, ConstSpan slack_signs = {});

  [[nodiscard]] const std::vector<Side>& own() const { return own_; }
  /// Over all ranks.
  [[nodiscard]] Index count(Side::Kind kind) const { return counts_[kind]; }
  /// A side's place when the kinds follow each other.
  [[nodiscard]] Index place(const Side& side) const;
  [[nodiscard]] Index total() const { return counts_[0] + counts_[1] + counts_[2]; }

  [[nodiscard]] Index own_nonzeros() const;

  /// Calls `visit(position, value)` for the entries of the side's row.
  template <class Visit>
  void for_each_entry(const Side& side, Visit visit) const {
    const SparseRows& rows = rows_of(side.source);
    for (Index k = rows.starts[side.row]; k < rows.starts[side.row + 1]; ++k) {
      visit(rows.positions[k], rows.values[k]);
    }
  }

  /// Collective: sets y, w and t, the last cut like x, from a multiplier for each of own().
  void set_multipliers(ConstSpan multipliers, Solution& solution) const;

 private:
  [[nodiscard]] const SparseRows& rows_of(Side::Source source) const;
  void add_interval(Side::Source source, Index row, double lower, double upper);
  void add_bounds(const Packing& packing);
  void number_from(std::size_t first);

  const Problem& problem_;
  bool has_bounds_;
  SparseRows bound_rows_;
  SparseRows root_rows_;
  std::vector<Side> own_;
  std::array<Index, 3> counts_{};
};

}  // namespace blocksdp::interior
