#pragma once

#include "blocksdp/solution.hpp"
#include "linalg/factor/halo.hpp"
#include "methods/low_rank/form/line_rows.hpp"
#include "problem/factor/layout.hpp"

namespace blocksdp::low_rank {

/// The problem as one on VVᵀ alone. The *lines* of V are first the rows of the PSD blocks' factors.
/// Then a nonnegative scalar is the square of one line, and a free one the difference of two. A
/// slack variable needs none: its row becomes an inequality, like those of B. Calls are collective.
class Lifting {
 public:
  /// The problem outlives this object.
  explicit Lifting(const Problem& problem);

  [[nodiscard]] const FactorLayout& layout() const { return layout_; }
  [[nodiscard]] const Partition& lines() const { return lines_; }

  [[nodiscard]] Index rows_of_b() const { return problem_.inequalities.rows.count(); }

  /// This rank's rows of A, then of B.
  [[nodiscard]] LineConstraints constraints() const;
  /// A share of the objective to minimise.
  [[nodiscard]] std::vector<MatrixEntry> cost() const;

  /// From the first `rank` columns of `scale`·V, each row's multiplier, and the value that each
  /// inequality aims at.
  [[nodiscard]] Solution solution(const RowMatrix& v, Index rank, double scale, Vector multipliers,
                                  ConstSpan targets) const;

  /// This rank's lines, from a solution of either form; a dense one is cut to `columns`.
  [[nodiscard]] DenseRows lines_of(const Solution& solution, Index columns) const;
  [[nodiscard]] Vector multipliers_of(const Solution& solution) const;

 private:
  struct Slack {
    Index row = 0;
    Index scalar = 0;
    double coefficient = 0;
  };

  [[nodiscard]] std::vector<Index> scalars_at(std::span<const Index> positions) const;
  [[nodiscard]] std::vector<Slack> find_slacks() const;
  /// Fills in first_lines_, and returns the number of all lines.
  Index number_lines();
  /// Appends the rows' entries, but for those of slacks.
  void lift(std::span<const Index> starts, std::span<const Index> positions, ConstSpan values,
            LineRows& lifted) const;
  [[nodiscard]] Vector scalar_values(const RowMatrix& v, double scale, ConstSpan targets) const;

  const Problem& problem_;
  Communicator comm_;
  FactorLayout layout_;
  Partition scalars_;
  std::vector<Slack> slacks_;
  std::vector<Index> first_lines_;  ///< Of this rank's scalars; −1 for a slack.
  Partition lines_;
};

}  // namespace blocksdp::low_rank
