#include "problem/model_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numbers>

#include "blocksdp/error.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/factor/factor.hpp"

namespace blocksdp {
namespace {

/// Up to here a whole matrix takes 8 MB; beyond, the factor must serve as the answer.
constexpr Index largest_expanded_order = 1000;

using Rule = ModelSegment::Rule;
using Source = ModelSegment::Source;

/// A model's values as sums of multiples of the entries of one source.
struct SourceTerms {
  std::vector<Index> slots;
  SparseVector entries;

  void add(Index slot, Index position, double factor) {
    slots.push_back(slot);
    entries.add(position, factor);
  }
};

void add_matrix_terms(const ModelSegment& segment, Index i, Index j, Index slot,
                      SourceTerms& terms) {
  const auto add = [&](Index row, Index column, double factor) {
    terms.add(slot, segment.start + packed_position(std::min(row, column), std::max(row, column)),
              factor);
  };
  if (!segment.is_hermitian()) return add(i, j, 1);
  const Index n = segment.size;
  const double factor = segment.source == Source::z ? 0.5 : 1;
  if (segment.rule == Rule::real_part) {
    add(i, j, factor);
    add(n + i, n + j, factor);
  } else {
    add(n + i, j, factor);
    add(i, n + j, -factor);
  }
}

/// Adds the terms of the segment's value k.
void add_terms(const ModelSegment& segment, Index k, Index slot, SourceTerms& terms) {
  constexpr double half_root = std::numbers::sqrt2 / 2;
  if (segment.rule == Rule::rotate && k < 2) {
    terms.add(slot, segment.start, half_root);
    terms.add(slot, segment.start + 1, k == 0 ? half_root : -half_root);
  } else if (segment.is_square()) {
    add_matrix_terms(segment, k % segment.size, k / segment.size, slot, terms);
  } else if (segment.rule != Rule::zero) {
    terms.add(slot, segment.start + k, segment.rule == Rule::negate ? -1 : 1);
  }
}

/// Collective: fills in the model's values from `begin` on.
void evaluate_run(const Communicator& comm, const std::vector<ModelSegment>& segments,
                  const Solution& solution, Index begin, std::span<double> values) {
  std::array<SourceTerms, 3> terms;
  Index first = 0;
  for (const ModelSegment& segment : segments) {
    const Index end = std::min(first + segment.values_made(), begin + std::ssize(values));
    for (Index at = std::max(first, begin); at < end; ++at) {
      add_terms(segment, at - first, at - begin, terms.at(static_cast<int>(segment.source)));
    }
    first += segment.values_made();
  }
  const std::array sources{&solution.x, &solution.y, &solution.z};
  for (std::size_t source = 0; source < sources.size(); ++source) {
    const auto& [slots, entries] = terms.at(source);
    const std::vector<double> fetched = fetch(comm, *sources.at(source), entries.positions);
    for (std::size_t k = 0; k < slots.size(); ++k)
      values[slots[k]] += entries.values[k] * fetched[k];
  }
}

bool fits(const ModelSegment& segment, Index source_length) {
  const Index largest_size = (Index{1} << (segment.is_hermitian() ? 30 : 31)) - 1;
  const bool is_bounded_by_source = !segment.is_square() && segment.rule != Rule::zero;
  return segment.start >= 0 && segment.size >= (segment.rule == Rule::rotate ? 2 : 0) &&
         (is_bounded_by_source || segment.size <= largest_size) &&
         segment.values_read() <= source_length - segment.start;
}

}  // namespace

// Works in runs, since the terms take several times the memory of the values.
DenseRows model_vector(const Communicator& comm, const std::vector<ModelSegment>& segments,
                       const Solution& solution) {
  constexpr Index run_length = 1 << 18;
  Index total = 0;
  for (const ModelSegment& segment : segments) total += segment.values_made();
  const bool is_matrix = segments.size() == 1 && segments.front().rule == Rule::matrix;
  const Index columns = is_matrix ? std::max(segments.front().size, Index{1}) : 1;
  const Partition cut =
      Partition::of_pieces(comm, Partition::even(comm, total / columns).length() * columns);
  DenseRows piece{columns, std::vector<double>(cut.length())};
  const Index longest = comm.max(cut.length());
  for (Index start = 0; start < longest; start += run_length) {
    const Index done = std::min(start, cut.length());
    evaluate_run(comm, segments, solution, cut.begin() + done,
                 std::span(piece.values).subspan(done, std::min(run_length, cut.length() - done)));
  }
  return piece;
}

void validate(const ModelMap& model, Index point_length, Index rows) {
  for (const auto& [name, segments] : model.vectors) {
    for (std::size_t k = 0; k < segments.size(); ++k) {
      if (fits(segments[k], segments[k].source == Source::y ? rows : point_length)) continue;
      throw InputError(
          fmt::format("segment {} of the model's '{}' lies outside the solution", k, name));
    }
  }
}

std::map<std::string, DenseRows> model_values(const Problem& problem, const Solution& solution) {
  std::map<std::string, DenseRows> values;
  if (problem.model == nullptr) return values;
  if (solution.factor &&
      Packing(problem.blocks).length() <= triangle_size(largest_expanded_order)) {
    Solution expanded = solution;
    expand_factor(problem, expanded);
    return model_values(problem, expanded);
  }
  const auto is_at_hand = [&](const ModelSegment& segment) {
    return !solution.factor || segment.source == Source::y || segment.rule == Rule::zero;
  };
  for (const auto& [name, segments] : problem.model->vectors) {
    if (!std::ranges::all_of(segments, is_at_hand)) continue;
    values[name] = model_vector(problem.comm, segments, solution);
  }
  return values;
}

}  // namespace blocksdp
