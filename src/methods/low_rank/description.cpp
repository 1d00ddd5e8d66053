#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "methods/choice.hpp"
#include "methods/low_rank/low_rank_method.hpp"
#include "problem/factor/layout.hpp"
#include "problem/factor/roots.hpp"
#include "problem/structure.hpp"

namespace blocksdp::low_rank {
namespace {

const IntegerSetting max_rank_setting(
    "low_rank.max_rank", 0, Range::at_least(0),
    "The method stalls if it needs a wider factor. With 0 that is any width when it is asked for "
    "by name, and about a fifth of the largest order under auto.");

constexpr Index least_promising_order = 150;

Index largest_order(const std::vector<Block>& blocks) {
  Index order = 0;
  for (const auto& [kind, size] : blocks)
    order = std::max(order, kind == BlockKind::psd ? size : 0);
  return order;
}

std::optional<std::string> objection(const Problem& problem, const Settings& settings) {
  const Shape shape = shape_of(problem);
  if (shape.has_quadratic || shape.has_bounds) return "it has Q or bounds; sgs-admm takes those";
  if (shape.is_matrix_free) return "A has no stored entries; cg-isbd needs none";
  for (const Block& block : shape.blocks()) {
    if (block.size > 0 && block.kind == BlockKind::soc)
      return "it has a soc block; admm takes any cone";
  }
  const Index order = largest_order(shape.blocks());
  if (order == 0) return "it has no PSD block; admm takes any cone";
  if (order < least_promising_order && method_setting(settings) == "auto") {
    return "its blocks are cheap to decompose";
  }
  return std::nullopt;
}

/// Some optimal X has r(r + 1)/2 ≤ m.
double rank_bound(const Shape& shape) {
  const auto rows = static_cast<double>(shape.rows + shape.inequality_rows);
  return std::min(std::sqrt(2 * rows), static_cast<double>(largest_order(shape.blocks())));
}

double entries_of(const Shape& shape) {
  return static_cast<double>(shape.nonzeros + shape.inequality_nonzeros + shape.objective_nonzeros);
}

/// The peak comes in verification, beside the method's own arrays.
double memory_at(const Shape& shape, double width, int ranks) {
  const auto lines = static_cast<double>(FactorLayout(shape.blocks()).rows());
  const double slots = std::min(lines, (lines + 2 * entries_of(shape)) / ranks);
  const auto rows = static_cast<double>(shape.rows + shape.inequality_rows);
  // Such a row is copied whole on its own rank, but adds nothing to a sparse z.
  const bool is_apart = shape.has_long_row(ranks) || shape.has_dense_row();
  const double long_row = is_apart ? static_cast<double>(shape.longest_row) : 0;
  const double in_z = entries_of(shape) - (shape.has_dense_row() ? long_row : 0);
  // A few of the factors' copies have the other ranks' lines too.
  return (120 * in_z + 60 * rows) / ranks + 8 * width * (10 * lines / ranks + 6 * slots) +
         24 * long_row;
}

double memory(const Shape& shape, const Settings& /*settings*/, int ranks) {
  return memory_at(shape, 4 + std::min(rank_bound(shape) / 5, 40.0), ranks);
}

/// Most rows only equate two entries, and there are enough of them to tie up much of X.
bool is_moment_relaxation(const Problem& problem, const Shape& shape) {
  Index ties = 0;
  for (Index row = 0; row < problem.a.count(); ++row) {
    ties += problem.b[row] == 0 && problem.a.starts[row + 1] - problem.a.starts[row] == 2 ? 1 : 0;
  }
  ties = Communicator(problem.comm).sum(ties);
  return 10 * ties >= 9 * shape.rows && 4 * ties >= shape.point_length();
}

/// The entries that a product visits. Of a dense row of low rank, such as J, those are its root's.
double visited_entries(const Problem& problem, const Shape& shape) {
  const Index order = largest_order(shape.blocks());
  const FactorLayout layout(problem.blocks);
  const SparseRows& a = problem.a;
  Index saved = 0;
  std::vector<MatrixEntry> triangle;
  for (Index row = 0; row < a.count(); ++row) {
    if (4 * (a.starts[row + 1] - a.starts[row]) < order * order) continue;
    triangle.clear();
    triangle.reserve(a.starts[row + 1] - a.starts[row]);
    for (Index k = a.starts[row]; k < a.starts[row + 1]; ++k) {
      const auto [block, i, j] = layout.packing().place(a.positions[k]);
      triangle.push_back({layout.line(block, i), layout.line(block, j), a.values[k]});
    }
    if (const auto root = dense_root(MPI_COMM_SELF, triangle)) {
      saved += std::ssize(triangle) - root->vectors.nonzeros();
    }
  }
  return entries_of(shape) - static_cast<double>(Communicator(problem.comm).sum(saved));
}

/// What a run is likely to take.
struct Outlook {
  double width = 0;     ///< The factor's mean.
  double products = 0;  ///< With the Hessian.
  double products_per_step = 50;
};

/// A completion's rank is far below the bound. So is a moment relaxation's, though it is reached
/// through wider factors. Elsewhere the rank is a fraction of the bound, and runs grow long as that
/// nears the order.
Outlook outlook_for(const Problem& problem, const Shape& shape) {
  const auto order = static_cast<double>(largest_order(shape.blocks()));
  if (has_completion_structure(problem)) return {8, 300, 20};
  if (is_moment_relaxation(problem, shape)) return {3 * std::sqrt(order), 1000, 130};
  const double bound = rank_bound(shape);
  return {4 + bound / 6, 1500 * (1 + square(10 * bound / order))};
}

Forecast forecast(const Problem& problem, const Settings& /*settings*/) {
  const Shape shape = shape_of(problem);
  const Outlook outlook = outlook_for(problem, shape);
  const auto lines = static_cast<double>(FactorLayout(shape.blocks()).rows());
  const double product =
      work::sparse(visited_entries(problem, shape) + 8 * lines) * (1 + outlook.width / 3);
  return {
      outlook.products_per_step * product, outlook.products * product,
      [shape, widest = 1.5 * outlook.width](int ranks) { return memory_at(shape, widest, ranks); }};
}

Index most_columns(const Problem& problem, const Settings& settings) {
  if (const Index given = max_rank_setting(settings); given > 0) return given;
  const Index order = largest_order(problem.blocks);
  if (method_setting(settings) != "auto") return order + 24;
  const double expected = outlook_for(problem, shape_of(problem)).width;
  return std::max({Index{48}, order / 5, static_cast<Index>(2.5 * expected)});
}

std::unique_ptr<Method> create(const Problem& problem, const Context& context) {
  return make_method(problem, context, most_columns(problem, context.settings));
}

const MethodKind low_rank_kind("low-rank", {create, objection, memory, forecast},
                               {.holds_factor = true});

}  // namespace
}  // namespace blocksdp::low_rank
