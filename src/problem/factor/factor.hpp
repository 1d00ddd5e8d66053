#pragma once

#include <span>

#include "blocksdp/factors.hpp"
#include "linalg/factor/pattern.hpp"
#include "parallel/pieces.hpp"
#include "problem/factor/layout.hpp"
#include "problem/shape.hpp"

// Solutions in factored form (layout.hpp). Every call is collective.

namespace blocksdp {

/// Whether the form can hold a solution of such a problem. Not collective.
bool admits_factor(const Shape& shape);

/// Throws InputError unless the solution has the form, with lengths that fit the problem.
void require_factor_fits(const Problem& problem, const Solution& solution);

/// The entries of x at this rank's packed positions. A rank is sent only the rows of V that those
/// name, a few columns at a time.
class FactorEntries {
 public:
  /// The solution's lengths fit the problem. It outlives this object.
  FactorEntries(const Problem& problem, const Solution& solution, std::span<const Index> positions);

  [[nodiscard]] Vector values() const;
  /// √(X_ii X_jj) in a PSD block, and the magnitude in any other.
  [[nodiscard]] Vector sizes() const;

 private:
  [[nodiscard]] ConstSpan own_rows() const { return moved_.empty() ? factor_.values : moved_; }
  [[nodiscard]] Vector products(ConstSpan own, Index columns) const;

  const DenseRows& factor_;
  Vector moved_;  ///< The factor in whole rows, if it was not cut so.
  std::optional<Halo> halo_;
  std::vector<Pattern::Pair> pairs_;
  std::vector<Index> scalar_places_;  ///< Among the positions.
  Vector scalars_;
};

/// The entries of x at this rank's packed positions, from a solution of either form.
Vector primal_entries(const Problem& problem, const Solution& solution,
                      std::span<const Index> positions);

/// Calls `visit(position, value)` for this rank's terms of z = c − A*y − B*w.
template <class Visit>
void for_each_slack_term(const Problem& problem, const Solution& solution, Visit visit) {
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    visit(problem.c.positions[k], objective_sign(problem) * problem.c.values[k]);
  }
  for (const auto& [rows, given] :
       {std::pair(&problem.a, &solution.y), std::pair(&problem.inequalities.rows, &solution.w)}) {
    const Vector multipliers = repartition(problem.comm, *given, rows->count());
    for (Index row = 0; row < rows->count(); ++row) {
      for (Index k = rows->starts[row]; k < rows->starts[row + 1]; ++k) {
        visit(rows->positions[k], -multipliers[row] * rows->values[k]);
      }
    }
  }
}

/// z, as sparse as the data and tidy (problem/rows.hpp).
SparseVector sparse_slack(const Problem& problem, const Solution& solution);

/// The symmetric_rows() of z, with the blocks along one diagonal in the order of
/// FactorLayout::line.
SparseRows slack_rows(const Problem& problem, const Solution& solution);

/// Forms x and z from a factor, a run of positions at a time.
class FactorExpansion {
 public:
  /// The solution outlives this object.
  FactorExpansion(const Problem& problem, const Solution& solution);

  /// This rank's even piece of the positions.
  [[nodiscard]] const Partition& positions() const { return positions_; }

  /// Neither is collective. Each fills `out` with entries of the piece, from position `first` on.
  void form_x(Index first, Span out) const;
  void form_z(Index first, Span out) const;

 private:
  FactorLayout layout_;
  Partition positions_;
  Index columns_;
  Index first_row_ = 0;
  Vector rows_;  ///< Those that the piece names: from the top of its first PSD block on.
  Index first_scalar_ = 0;
  Vector scalars_;
  SparseVector slack_;
};

}  // namespace blocksdp
