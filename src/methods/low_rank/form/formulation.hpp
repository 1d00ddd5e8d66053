#pragma once

#include <memory>

#include "linalg/factor/null_space.hpp"
#include "methods/low_rank/form/block_lines.hpp"
#include "methods/low_rank/form/lifting.hpp"
#include "methods/low_rank/form/linear_forms.hpp"
#include "methods/low_rank/form/metric.hpp"
#include "methods/low_rank/form/spheres.hpp"
#include "problem/context.hpp"

namespace blocksdp::low_rank {

/// The multipliers of a Formulation's three kinds of row.
struct Multipliers {
  ConstSpan general;
  ConstSpan by_line;  ///< What the spheres take off the diagonal of the slack.
  double face = 0;    ///< The multiple of FFᵀ that the slack gains.
};

/// What the method iterates on: minimise <C,VVᵀ> over the V that lie on the face FᵀV = 0 or on the
/// spheres, subject to the *general* rows. Rows, b and C are scaled to unit norm. Calls are
/// collective.
class Formulation {
 public:
  /// The problem outlives this object.
  Formulation(const Problem& problem, const Context& context);

  /// A matrix of zeros with a row for each slot.
  [[nodiscard]] RowMatrix matrix(Index width) const { return halo->matrix(width); }
  /// The same with random entries, which depend on the draw and not on the ranks.
  [[nodiscard]] RowMatrix random_matrix(Index width, Index draw) const;

  /// Projects this rank's lines onto the face.
  void confine(Span own, Index width) const {
    if (face) face->project(own, width);
  }
  /// Scales them onto the spheres, and refreshes the copies.
  void retract(RowMatrix& v) const;

  /// In the problem's own units, from the first `rank` columns.
  [[nodiscard]] Solution solution(const RowMatrix& v, Index rank, const Multipliers& y,
                                  ConstSpan targets) const;
  /// The general rows' multipliers in a solution.
  [[nodiscard]] Vector general_multipliers(const Solution& solution) const;

  [[nodiscard]] double face_boost(Index row) const {
    return face_boosts.empty() ? 1 : face_boosts[row];
  }
  /// How many of this rank's general rows are rows of A. Those of B follow them.
  [[nodiscard]] Index rows_of_a() const { return rows.count() - lifting.rows_of_b(); }

  /// As linalg/work.hpp counts: one product of the slack with so many columns.
  [[nodiscard]] double slack_work(Index width) const;
  /// One evaluation of the general rows, with the metric.
  [[nodiscard]] double rows_work(Index width) const;

  /// This rank's part of those, as a fraction.
  [[nodiscard]] double own_share() const { return own_share_; }

  Communicator comm;
  Lifting lifting;
  BlockLines blocks;
  std::optional<Halo> halo;
  std::unique_ptr<NullSpace> face;
  std::optional<Spheres> spheres;

  LinearForms cost;
  Vector cost_coefficients;
  LinearForms rows;
  Vector b;
  std::vector<Interval> intervals;
  Metric metric;
  /// What each general row is multiplied by to make up for the length that it loses on the face.
  /// Empty without one.
  Vector face_boosts;
  Vector row_norms;  ///< Of the general rows, before scaling.

  double primal_scale = 1;  ///< X is this times VVᵀ.
  double cost_scale = 1;    ///< The problem's objective matrix is this times C.

 private:
  /// A row that is not general.
  struct KeptRow {
    Index row = 0;
    double factor = 0;  ///< From its multiplier in this form to the problem's, the scales aside.
  };
  /// A general row's entry on a line that a sphere fixes.
  struct FixedEntry {
    Index row = 0;
    Index line = 0;
    double value = 0;
  };

  void take_cost(Slots& slots);
  void find_face(const LineConstraints& constraints, ConstSpan norms);
  void find_spheres(const LineConstraints& constraints, ConstSpan norms);
  void keep_general_rows(LineConstraints& constraints, ConstSpan norms);
  void substitute_fixed_lines(LineConstraints& constraints);
  void boost_rows_on_face();
  void scale_right_sides(double sphere_squares);
  void count_entries();

  std::vector<bool> is_general_;
  std::vector<KeptRow> face_rows_;
  std::vector<KeptRow> sphere_rows_;
  std::vector<FixedEntry> fixed_entries_;
  Vector fixed_sums_;  ///< By interval: what its row's fixed entries add up to.
  double cost_entries_ = 0;
  double row_entries_ = 0;
  double row_nonzeros_ = 0;
  double own_share_ = 1;
};

}  // namespace blocksdp::low_rank
