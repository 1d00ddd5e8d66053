#pragma once

#include <vector>

#include "linalg/vector.hpp"
#include "methods/interior_point/form/conic_form.hpp"

namespace blocksdp::interior {

/// Free variables expressed through rows, shortest columns first, and the way back. On one rank.
class Substitution {
 public:
  /// Writes what is left of the form to `reduced`. At least one row stays.
  Substitution(const ConicForm& form, ConicForm& reduced);

  [[nodiscard]] Solution restore(const Solution& reduced, Restored what) const;

 private:
  class Tableau;

  struct Term {
    int index;
    double value;
  };

  /// A row and a free variable as they stood when both went.
  struct Pivot {
    int row;
    int position;
    double value;
    double side;
    double cost;
    std::vector<Term> rest_of_row;  ///< Weighted for inner products.
    std::vector<Term> rest_of_column;
  };

  std::vector<Pivot> pivots_;
  Index rows_;
  Index length_;
  std::vector<int> kept_rows_;
  std::vector<int> gone_positions_;  ///< Rising.
};

}  // namespace blocksdp::interior
