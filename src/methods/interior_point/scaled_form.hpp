#pragma once

#include <span>
#include <vector>

#include "linalg/vector.hpp"
#include "methods/interior_point/form/conic_form.hpp"
#include "parallel/point_layout.hpp"
#include "prepare/scaled_problem.hpp"

namespace blocksdp::interior {

/// The nonempty columns of A for this rank's part of a point.
struct SparseColumns {
  std::vector<int> entries;  ///< The entry of the point that each belongs to, rising.
  std::vector<Index> starts{0};
  std::vector<int> rows;  ///< Rising within a column.
  Vector values;

  [[nodiscard]] Index count() const { return std::ssize(entries); }
  [[nodiscard]] std::span<const int> rows_of(Index column) const {
    return std::span(rows).subspan(starts[column], starts[column + 1] - starts[column]);
  }
  [[nodiscard]] ConstSpan values_of(Index column) const {
    return std::span(values).subspan(starts[column], starts[column + 1] - starts[column]);
  }
  /// The first column that belongs to this entry or a later one.
  [[nodiscard]] Index first_from(Index entry) const {
    return std::ranges::lower_bound(entries, entry) - entries.begin();
  }
};

/// A ConicForm in the units of ScaledProblem, held by columns beside the cones that they act on.
/// Rows are sorted by their entries in PSD blocks, so that the Schur complement pairs each row with
/// sparser ones only. Calls are collective.
class ScaledForm {
 public:
  ScaledForm(const Communicator& comm, ConicForm form, const LayoutOptions& options,
             bool equilibrates);
  ScaledForm(const ScaledForm&) = delete;
  ScaledForm& operator=(const ScaledForm&) = delete;

  [[nodiscard]] const Communicator& comm() const { return layout.comm(); }
  [[nodiscard]] Point zero_point() const;
  [[nodiscard]] Solution unscaled(const Point& point) const;
  [[nodiscard]] Point scaled(const Solution& solution) const;

  /// y = Ax
  void apply(ConstSpan x, Span y) const;
  /// x += factor·A*y
  void add_adjoint(double factor, ConstSpan y, Span x) const;

  /// Norms in the form's own units.
  [[nodiscard]] double norm_of_rows(ConstSpan residual) const;
  [[nodiscard]] double norm_of_columns(ConstSpan residual) const;

  PointLayout layout;
  Partition rows;
  SparseColumns a;
  Index nonzeros = 0;  ///< Over all ranks.
  Vector b;
  Vector c;
  SparseVector q;  ///< At this rank's entries.
  double b_unit = 1;
  double c_unit = 1;

 private:
  void send_to_owners(std::vector<Coefficient>& coefficients) const;
  [[nodiscard]] std::vector<int> sort_rows(const std::vector<Coefficient>& coefficients);
  void compress(std::vector<Coefficient> coefficients, const std::vector<int>& new_rows);
  void normalise_rows();
  void set_vectors(const ConicForm& form, const std::vector<int>& new_rows);

  std::vector<Index> old_rows_;  ///< The form's number for each of this rank's rows.
  Vector row_factors_;           ///< For all rows.
  Vector column_factors_;
};

}  // namespace blocksdp::interior
