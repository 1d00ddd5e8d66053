#pragma once

#include <algorithm>
#include <functional>
#include <initializer_list>
#include <string>
#include <vector>

#include "formats/coefficient.hpp"
#include "formats/mat/variable.hpp"
#include "formats/model_cone.hpp"

// The two ways in which MATLAB users hold min <c,x> with Ax = b and x in K.

namespace blocksdp {

/// The variables at the top of a file, or the fields of a struct.
struct MatScope {
  std::string name;  ///< Empty for the top.
  std::vector<std::string> members;
  std::function<MatVariable(const std::string&)> read;

  /// The first of these names that is a member, or else an empty string.
  [[nodiscard]] std::string first_of(std::initializer_list<const char*> names) const {
    const auto* found = std::ranges::find_first_of(names, members);
    return found == names.end() ? "" : *found;
  }
  [[nodiscard]] std::string matrix_name() const { return first_of({"At", "A", "Avec"}); }
  [[nodiscard]] std::string objective_name() const { return first_of({"c", "C"}); }
};

struct MatModel {
  std::vector<ModelCone> cones;
  Index rows = 0;
  /// How the user's x and y follow from ours, and z as x does. A real one has no imaginary part.
  std::vector<ModelSegment> x;
  std::vector<ModelSegment> x_imaginary;
  std::vector<ModelSegment> y;
  std::vector<ModelSegment> y_imaginary;
  std::vector<std::string> warnings;
};

/// Positions are those of a BlockBuilder given the cones in turn. Repeats are to be summed.
MatModel parse_sedumi(const MatScope& scope, Batcher<Coefficient>& out);
MatModel parse_sdpt3(const MatScope& scope, Batcher<Coefficient>& out);

}  // namespace blocksdp
