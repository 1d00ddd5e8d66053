#include "problem/validate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "blocksdp/error.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "parallel/random.hpp"
#include "problem/model_map.hpp"
#include "problem/products.hpp"
#include "problem/setting.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

template <class... Arguments>
[[noreturn]] void reject(fmt::format_string<Arguments...> text, Arguments&&... arguments) {
  throw InputError(fmt::format(text, std::forward<Arguments>(arguments)...));
}

void expect_count(std::string_view name, std::size_t found, Index expected, std::string_view what) {
  if (found != expected) reject("{} has {} values for {} {}", name, found, expected, what);
}

/// `name()` says where the entry is, and is called only if it is at fault.
template <class Name>
void check_entry(Index position, double value, Index length, Name name) {
  if (position < 0 || position >= length) {
    reject("{} has the index {}, which is out of the range 0 to {}", name(), position, length - 1);
  }
  if (!std::isfinite(value)) reject("{} has the value {} at index {}", name(), value, position);
}

template <class Name>
void check_range(double lower, double upper, Name name) {
  if (lower <= upper && lower < infinity && upper > -infinity) return;
  reject("{} has the bounds {} and {}, between which no number lies", name(), lower, upper);
}

void check_finite(std::string_view name, std::span<const double> piece, Index first) {
  for (Index k = 0; k < std::ssize(piece); ++k) {
    if (!std::isfinite(piece[k]))
      reject("{} has the value {} at index {}", name, piece[k], first + k);
  }
}

/// The squares of such values would underflow, and the data pass for zero.
bool is_too_small(double largest) { return largest > 0 && largest < 1e-150; }

void check_sparse(std::string_view name, const SparseVector& share, Index length) {
  expect_count(name, share.values.size(), std::ssize(share.positions), "indices");
  for (Index k = 0; k < share.nonzeros(); ++k) {
    check_entry(share.positions[k], share.values[k], length, [&] { return name; });
  }
}

void check_sparse(std::string_view name, const SparseRows& rows, Index first_row, Index length) {
  expect_count(name, rows.values.size(), std::ssize(rows.positions), "indices");
  if (rows.starts.empty() || rows.starts.front() != 0 || rows.starts.back() != rows.nonzeros() ||
      !std::ranges::is_sorted(rows.starts)) {
    reject("the row starts of {} must rise from 0 to its {} entries", name, rows.nonzeros());
  }
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      check_entry(rows.positions[k], rows.values[k], length,
                  [&] { return fmt::format("row {} of {}", first_row + row, name); });
    }
    const Index count = rows.starts[row + 1] - rows.starts[row];
    if (is_too_small(largest_magnitude(std::span(rows.values).subspan(rows.starts[row], count)))) {
      reject("every entry in row {} of {} is under 1e-150; scale it up", first_row + row, name);
    }
  }
}

/// Ranks that disagree on what they should all hold would take different branches later.
void check_agreement(const Communicator& comm, const Problem& problem) {
  std::uint64_t digest = 0;
  const auto mix = [&](auto... values) {
    ((digest = Random(digest, std::hash<decltype(values)>()(values)).bits()), ...);
  };
  for (const Block& block : problem.blocks) mix(block.kind, block.size);
  for (const auto* values : {&problem.bounds.block_lower, &problem.bounds.block_upper,
                             &problem.quadratic.block_weights}) {
    mix(values->size());
    std::ranges::for_each(*values, mix);
  }
  for (const ProductTerm& term : problem.quadratic.products) mix(term.block);
  mix(problem.sense, problem.offset, problem.dualized, problem.matrix_free == nullptr,
      problem.model == nullptr);
  std::uint64_t roots = digest;
  comm.broadcast(roots);
  if (comm.any(digest != roots)) {
    reject(
        "the blocks, the sense, the offset and all that is given per block must be the same on "
        "every rank");
  }
}

void check_equations(const Communicator& comm, const Problem& problem, Index length) {
  const Index first = comm.sum_before(std::ssize(problem.b));
  const LinearOperator* action = problem.matrix_free.get();
  if (action != nullptr) {
    expect_count("the operator's x", comm.sum(action->piece_length()), length, "packed entries");
  }
  collectively(comm, [&] {
    check_sparse("A", problem.a, first, length);
    if (action == nullptr) expect_count("b", problem.b.size(), problem.a.count(), "rows of A");
    if (action != nullptr && problem.a.count() > 0) reject("A is given as rows and as an operator");
    check_finite("b", problem.b, first);
  });
}

void check_inequalities(const Communicator& comm, const Inequalities& given, Index length) {
  const Index first = comm.sum_before(given.rows.count());
  collectively(comm, [&] {
    check_sparse("B", given.rows, first, length);
    expect_count("the lower side of B", given.lower.size(), given.rows.count(), "rows");
    expect_count("the upper side of B", given.upper.size(), given.rows.count(), "rows");
    for (Index row = 0; row < given.rows.count(); ++row) {
      check_range(given.lower[row], given.upper[row],
                  [&] { return fmt::format("row {} of B", first + row); });
    }
  });
}

void check_bounds(const Communicator& comm, const Bounds& bounds, const Packing& packing) {
  std::vector<Index> positions;
  collectively(comm, [&] {
    if (!bounds.block_lower.empty() || !bounds.block_upper.empty()) {
      expect_count("block_lower", bounds.block_lower.size(), std::ssize(packing.blocks()),
                   "blocks");
      expect_count("block_upper", bounds.block_upper.size(), std::ssize(packing.blocks()),
                   "blocks");
    }
    for (std::size_t k = 0; k < bounds.block_lower.size(); ++k) {
      check_range(bounds.block_lower[k], bounds.block_upper[k],
                  [&] { return fmt::format("block {}", k); });
    }
    for (const EntryBound& bound : bounds.entries) {
      check_entry(bound.position, 0, packing.length(), [] { return "a bound"; });
      check_range(bound.lower, bound.upper,
                  [&] { return fmt::format("entry {}", bound.position); });
      positions.push_back(bound.position);
    }
  });
  const Partition owners = Partition::even(comm, packing.length());
  positions = route(comm, std::move(positions), [&](Index at) { return owners.owner(at); });
  collectively(comm, [&] {
    std::ranges::sort(positions);
    const auto twice = std::ranges::adjacent_find(positions);
    if (twice != positions.end()) reject("the bounds of entry {} are given twice", *twice);
  });
}

[[noreturn]] void reject_curvature(const Problem& problem, std::string_view place, double value) {
  reject("{} is {}, so the objective is not {}", place, value,
         problem.sense == Sense::maximise ? "concave, as maximising needs" : "convex");
}

void check_product(const Communicator& comm, const Problem& problem, const ProductTerm& term) {
  if (term.block < 0 || term.block >= std::ssize(problem.blocks) ||
      problem.blocks[term.block].kind != BlockKind::psd) {
    reject("a product term of Q is on block {}, which is not a PSD block", term.block);
  }
  const Packing triangle({problem.blocks[term.block]});
  for (const bool is_u : {true, false}) {
    const std::vector<double>& piece = is_u ? term.u : term.v;
    const std::string name = fmt::format("Q's {} on block {}", is_u ? 'U' : 'V', term.block);
    const double sign = is_u ? objective_sign(problem) : 1;
    const Partition cut = Partition::of_pieces(comm, std::ssize(piece));
    expect_count(name, cut.total(), triangle.length(), "packed entries");
    collectively(comm, [&] {
      check_finite(name, piece, cut.begin());
      triangle.for_each(cut.begin(), cut.end(), [&](Index position, const Place& at) {
        const double value = piece[position - cut.begin()];
        if (at.i != at.j || sign * value >= 0) return;
        reject_curvature(problem, fmt::format("diagonal entry {} of {}", at.i, name), value);
      });
    });
  }
}

/// `entries` are all those at (p, q) and (q, p), for one p ≤ q.
void check_pair(const Problem& problem, const Packing& packing,
                std::span<const MatrixEntry> entries) {
  const auto [p, q] = std::minmax(entries.front().row, entries.front().column);
  double upper = 0;
  double lower = 0;
  double size = 0;
  for (const MatrixEntry& entry : entries) {
    (entry.row == p ? upper : lower) += entry.value;
    size += std::abs(entry.value);
  }
  const double rounding = 1e-10 * size;
  const Place place = packing.place(p);
  if (p != q) {
    if (std::abs(place.weight() * upper - packing.place(q).weight() * lower) <= rounding) return;
    reject(
        "Q is not self-adjoint: it has {} at ({}, {}) and {} at ({}, {}), and the row of an "
        "off-diagonal entry counts twice",
        upper, p, q, lower, q, p);
  }
  const Quadratic& terms = problem.quadratic;
  if (!terms.block_weights.empty()) upper += terms.block_weights[place.block];
  if (objective_sign(problem) * upper < -rounding &&
      std::ranges::count(terms.products, place.block, &ProductTerm::block) == 0) {
    reject_curvature(problem, fmt::format("diagonal entry {} of Q", p), upper);
  }
}

void check_sparse_quadratic(const Communicator& comm, const Problem& problem,
                            const Packing& packing) {
  const SparseVector& weights = problem.quadratic.entry_weights;
  std::vector<MatrixEntry> entries = problem.quadratic.matrix;
  for (Index k = 0; k < weights.nonzeros(); ++k) {
    entries.push_back({weights.positions[k], weights.positions[k], weights.values[k]});
  }
  const auto pair_of = [](const MatrixEntry& entry) -> std::pair<Index, Index> {
    return std::minmax(entry.row, entry.column);
  };
  const Partition owners = Partition::even(comm, packing.length());
  entries = route(comm, std::move(entries),
                  [&](const MatrixEntry& entry) { return owners.owner(pair_of(entry).first); });
  collectively(comm, [&] {
    std::ranges::sort(entries, {}, pair_of);
    for (auto first = entries.begin(), last = first; first != entries.end(); first = last) {
      while (last != entries.end() && pair_of(*last) == pair_of(*first)) ++last;
      check_pair(problem, packing, {first, last});
    }
  });
}

void check_quadratic(const Communicator& comm, const Problem& problem, const Packing& packing) {
  const Quadratic& q = problem.quadratic;
  collectively(comm, [&] {
    if (!q.block_weights.empty()) {
      expect_count("Q's block_weights", q.block_weights.size(), std::ssize(problem.blocks),
                   "blocks");
    }
    check_finite("Q's block_weights", q.block_weights, 0);
    for (std::size_t k = 0; k < q.block_weights.size(); ++k) {
      if (objective_sign(problem) * q.block_weights[k] >= 0) continue;
      reject_curvature(problem, fmt::format("Q's weight on block {}", k), q.block_weights[k]);
    }
    check_sparse("Q's entry_weights", q.entry_weights, packing.length());
    for (const MatrixEntry& entry : q.matrix) {
      check_entry(entry.row, 0, packing.length(), [] { return "a row of Q's matrix"; });
      check_entry(entry.column, entry.value, packing.length(),
                  [&] { return fmt::format("row {} of Q's matrix", entry.row); });
    }
  });
  check_sparse_quadratic(comm, problem, packing);
  for (const ProductTerm& term : q.products) check_product(comm, problem, term);
}

}  // namespace

void validate(const Problem& problem) {
  const Communicator comm(problem.comm);
  check_agreement(comm, problem);
  validate(problem.blocks);
  if (!std::isfinite(problem.offset)) reject("the offset is {}", problem.offset);

  const Packing packing(problem.blocks);
  check_equations(comm, problem, packing.length());
  collectively(comm, [&] { check_sparse("c", problem.c, packing.length()); });
  for (const auto& [name, values] : {std::pair{"b", &problem.b}, {"c", &problem.c.values}}) {
    if (is_too_small(largest_magnitude(comm, *values))) {
      reject("every entry of {} is under 1e-150; scale it up", name);
    }
  }
  check_inequalities(comm, problem.inequalities, packing.length());
  check_bounds(comm, problem.bounds, packing);
  check_quadratic(comm, problem, packing);
  if (problem.model != nullptr) {
    validate(*problem.model, packing.length(), comm.sum(std::ssize(problem.b)));
  }
}

}  // namespace blocksdp
