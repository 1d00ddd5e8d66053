#pragma once

#include "prepare/presolve/lines.hpp"
#include "prepare/presolve/step.hpp"

namespace blocksdp::presolve {

/// Some lines, and every entry that lies on one. Every call but count() is collective.
class LineSet {
 public:
  /// `is_member` is by line, and nonzero for the lines of the set.
  LineSet(Lines lines, Vector is_member);

  /// Over all ranks.
  [[nodiscard]] Index count() const { return count_; }

  /// For each position, whether it is in the set.
  [[nodiscard]] std::vector<bool> holds(std::span<const Index> positions) const;
  /// The rows with only their entries in the set, or only those outside it.
  [[nodiscard]] SparseRows inside(const SparseRows& rows) const { return part(rows, true); }
  [[nodiscard]] SparseRows outside(const SparseRows& rows) const { return part(rows, false); }

  /// Whether any of the lines belongs to a PSD block.
  [[nodiscard]] bool has_matrix_lines() const;
  /// Sets x and z, or the factor, to zero in the set.
  void clear(Solution& solution) const;

 private:
  [[nodiscard]] SparseRows part(const SparseRows& rows, bool is_inside) const;
  void clear_factor(Solution& solution) const;

  Lines lines_;
  Vector is_member_;
  Index count_;
};

/// Holds x at zero on some lines, by taking their entries out of A, B and c. The undo gives z the
/// dual equations' values there, which nothing has kept in the dual cone.
class ZeroLines : public Step {
 public:
  /// Collective. Q and the bounds must not touch the lines.
  ZeroLines(const Problem& problem, LineSet lines);

  void apply(Problem& problem) const override;
  void restore(Solution& solution, Meaning meaning) const override;
  void reduce(Solution& solution) const override { lines_.clear(solution); }

 protected:
  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const LineSet& lines() const { return lines_; }
  /// Collective: z on the lines, tidy.
  [[nodiscard]] SparseVector slack(const Solution& solution, Meaning meaning) const;

 private:
  Communicator comm_;
  Index point_length_;
  LineSet lines_;
  SparseRows a_;
  SparseRows b_;
  SparseRows c_;  ///< As one row, signed for minimisation.
};

/// Collective, by line: infinite where Q or a finite bound touches it, and zero elsewhere.
Vector tied_lines(const Problem& problem, const Lines& lines);

}  // namespace blocksdp::presolve
