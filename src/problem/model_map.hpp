#pragma once

#include <map>
#include <string>
#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "parallel/communicator.hpp"
#include "parallel/packing.hpp"

namespace blocksdp {

/// A run of a model's values, which follows from a run of x, y or z.
struct ModelSegment {
  enum class Source { x, y, z };
  enum class Rule {
    copy,
    negate,
    rotate,  ///< The first two values u, v become (u + v)/√2, (u − v)/√2.
    unpack,  ///< A packed triangle becomes the whole matrix, `size` being its order.
    zero,    ///< Reads nothing.
    matrix,  ///< As unpack, but alone in its vector, which then has `size` columns.
    /// A Hermitian matrix of order `size`, from a triangle W of twice that: W₁₁ + W₂₂ and
    /// W₂₁ − W₁₂ for x, and half as much for z.
    real_part,
    imaginary_part
  };

  Source source = Source::x;
  Rule rule = Rule::copy;
  Index start = 0;
  Index size = 0;

  [[nodiscard]] bool is_hermitian() const {
    return rule == Rule::real_part || rule == Rule::imaginary_part;
  }
  [[nodiscard]] bool is_square() const {
    return rule == Rule::unpack || rule == Rule::matrix || is_hermitian();
  }
  [[nodiscard]] Index values_read() const {
    if (rule == Rule::zero) return 0;
    return is_square() ? triangle_size(is_hermitian() ? 2 * size : size) : size;
  }
  [[nodiscard]] Index values_made() const { return is_square() ? size * size : size; }

  friend bool operator==(const ModelSegment&, const ModelSegment&) = default;
};

/// The same on every rank.
struct ModelMap {
  std::map<std::string, std::vector<ModelSegment>> vectors;
};

/// Throws InputError if a segment reaches outside its source. Not collective.
void validate(const ModelMap& model, Index point_length, Index rows);

/// Collective: an even piece of one vector, from a solution that is not factored.
DenseRows model_vector(const Communicator& comm, const std::vector<ModelSegment>& segments,
                       const Solution& solution);

/// Collective: the solution in the user's own variables, for Result::model; empty without a map.
/// What would need the x or z of a large factored solution is left out.
std::map<std::string, DenseRows> model_values(const Problem& problem, const Solution& solution);

}  // namespace blocksdp
