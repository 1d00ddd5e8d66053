#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "formats/cbf/parse.hpp"

namespace blocksdp {

/// A CBF model as a problem of our form. Its variables become blocks, and each of its constraints
/// becomes rows Gv − s = −h, with a slack block s unless it is an equation.
///
/// The model's dual has the same shape: minimise <h,λ> over λ in the constraints' dual cones, with
/// c − G*λ in the variables' dual cones. Where that makes the smaller problem, it is what is
/// loaded, and the model's variables are then our y.
class StandardForm {
 public:
  /// Throws InputError if the sizes are beyond what so many `entries` could use.
  StandardForm(const CbfStructure& model, std::string_view path, Index entries);

  /// The problem but for its A, b and c.
  [[nodiscard]] Problem empty_problem() const;
  [[nodiscard]] const BlockBuilder& builder() const { return builder_; }
  [[nodiscard]] Index rows() const { return rows_; }

  /// Nothing for an entry that has no effect. Throws InputError for an index out of range.
  [[nodiscard]] std::optional<Coefficient> convert(const CbfEntry& entry) const;
  /// Adds the slacks' entries for the rows in [begin, end).
  void add_slacks(Index begin, Index end, Batcher<Coefficient>& out) const;

 private:
  /// Where the cones of one side went: to runs of x, or of rows.
  struct Placement {
    std::vector<ModelSegment> scalars;
    std::vector<Index> scalar_starts{0};  ///< In the model's numbering.
    std::vector<ModelSegment> matrices;
  };
  struct Slack {
    Index first_row;
    ModelSegment values;
  };
  /// A position or a row, with the factor that its coefficients take.
  struct Target {
    Index index;
    double factor;
  };

  template <class Place>
  Placement place(const CbfSide& side, Place place_cone);
  ModelSegment add_rows(const ModelCone& cone);
  [[nodiscard]] std::optional<Target> locate(const CbfEntry& entry, bool is_variable) const;

  std::string_view path_;
  Sense sense_;
  double offset_;
  bool is_dualized_ = false;
  BlockBuilder builder_;
  Index rows_ = 0;
  Placement variables_;
  Placement constraints_;
  std::vector<Slack> slacks_;
};

}  // namespace blocksdp
