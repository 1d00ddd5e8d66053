#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "methods/rbr/dense/dense_point.hpp"
#include "methods/rbr/diagonal_iterate.hpp"
#include "methods/rbr/options.hpp"
#include "methods/rbr/variants.hpp"
#include "problem/structure.hpp"

namespace blocksdp::rbr {
namespace {

Variant choose_variant(const Problem& problem, const Settings& settings) {
  const std::string name = variant_setting(settings);
  if (name == "factored") return Variant::factored;
  if (name == "pure") return Variant::pure;
  if (name == "lagrangian") return Variant::lagrangian;
  if (name == "completion") return Variant::completion;
  if (name == "general") return Variant::general;
  if (has_diagonal_constraints(problem)) return Variant::factored;
  return has_completion_structure(problem) ? Variant::completion : Variant::general;
}

std::unique_ptr<Method> create(const Problem& problem, const Context& context) {
  const Variant variant = choose_variant(problem, context.settings);
  return variant == Variant::factored || variant == Variant::pure
             ? make_diagonal_method(problem, context, variant)
             : make_lagrangian_method(problem, context, variant);
}

std::optional<std::string> objection(const Problem& problem, const Settings& settings) {
  const Shape shape = shape_of(problem);
  if (!shape.is_linear_conic()) return "it has Q, B or bounds; sgs-admm takes those";
  if (shape.is_matrix_free) return "A has no stored entries; cg-isbd needs none";
  for (const Block& block : shape.blocks()) {
    if (block.size > 0 && block.kind != BlockKind::psd && block.kind != BlockKind::nonneg) {
      return fmt::format("it has a {} block; admm takes any cone", to_string(block.kind));
    }
  }
  const std::string name = variant_setting(settings);
  if (name == "auto" || name == "general") return std::nullopt;
  const bool completes = name == "completion";
  if (completes ? has_completion_structure(problem) : has_diagonal_constraints(problem)) {
    return std::nullopt;
  }
  return fmt::format("variant {} needs one PSD block with {}; rbr.variant=general does not", name,
                     completes ? "a positive diagonal cost, and constraints that each fix an "
                                 "off-diagonal entry"
                               : "constraints that fix its diagonal at positive values");
}

bool may_use_factor(const Shape& shape, const Settings& settings) {
  const std::string name = variant_setting(settings);
  return (name == "auto" || name == "factored") && shape.blocks().size() == 1 &&
         shape.blocks()[0].kind == BlockKind::psd && shape.rows == shape.blocks()[0].size &&
         shape.nonzeros == shape.rows && shape.rows > 0;
}

/// At the starting width. The peak comes when the solution, in double precision, is verified beside
/// the iterate; or, on many ranks, in the sweeps, with copies of the neighbours' rows.
double factored_bytes(const Shape& shape, const Settings& settings, int ranks) {
  const Index order = shape.blocks()[0].size;
  const Index off_diagonal = 2 * std::max(Index{0}, shape.objective_nonzeros - order);
  const auto n = static_cast<double>(order);
  const double own = n / ranks;
  const double links = static_cast<double>(off_diagonal) / ranks;
  const double copies = (n - own) * -std::expm1(-links / n);
  const double number = tolerance(settings) < 5e-7 ? 8 : 4;
  const double per_column = std::max(own * (number + 8), (2 * own + copies) * number);
  return per_column * static_cast<double>(starting_width(order, off_diagonal, settings)) +
         90 * links + 300 * own + 24 * n;
}

double memory(const Shape& shape, const Settings& settings, int ranks) {
  if (may_use_factor(shape, settings)) return factored_bytes(shape, settings, ranks);
  // X, its kept copy, the solution, and the work of packing and judging it; the data, whole, by
  // rows.
  return 5 * dense_point_bytes(shape.blocks(), settings, ranks) +
         100 * static_cast<double>(shape.nonzeros + shape.objective_nonzeros + shape.rows);
}

Forecast forecast(const Problem& problem, const Settings& settings) {
  const Shape shape = shape_of(problem);
  if (choose_variant(problem, settings) == Variant::factored) {
    constexpr double sweeps = 1000;
    const Index order = shape.blocks()[0].size;
    const Index links = 2 * shape.objective_nonzeros;
    const double sweep =
        4 * static_cast<double>((links + 4 * order) * starting_width(order, links, settings));
    return {sweep, sweeps * sweep};
  }
  // The dense variants often fall short of the tolerance altogether.
  constexpr double cycles = 1e5;
  const double cycle = work::sparse(static_cast<double>(shape.nonzeros)) +
                       10 * work::stream(static_cast<double>(shape.point_length()));
  return {cycle, cycles * cycle};
}

const MethodKind rbr_kind("rbr", {create, objection, memory, forecast},
                          {.holds_factor = true, .needs_whole_blocks = true});

}  // namespace

}  // namespace blocksdp::rbr
