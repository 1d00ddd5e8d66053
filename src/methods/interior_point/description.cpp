#include "methods/interior_point/description.hpp"

#include <fmt/format.h>

#include <limits>

#include "linalg/dense/shared_matrix.hpp"
#include "linalg/sparse/sparse_cholesky.hpp"
#include "linalg/work.hpp"
#include "methods/interior_point/form/quadratic_root.hpp"
#include "problem/layout_settings.hpp"

namespace blocksdp::interior {
namespace {

constexpr double usual_steps = 30;

/// With more rows than this for one block, the sizes alone are a good enough forecast.
constexpr double hopeless_rows = 40'000;
/// A sparse pattern with more terms is not analysed for a mere forecast.
constexpr double most_terms_analysed = 2e6;

/// Nor is Q factored for one if it couples more variables.
constexpr Index most_coupled_analysed = 1000;

/// The fullest rank's bytes for the iterates, their directions and the blocks' factors.
double cone_bytes(const std::vector<Block>& blocks, const LayoutOptions& options, int ranks) {
  constexpr double vectors = 22;
  constexpr double matrices = 4;
  constexpr double scratch_matrices = 5;
  struct Holding {
    double numbers = 0;
    double largest_matrix = 0;
  };
  std::vector<Holding> holdings(ranks);
  double in_transit = 0;
  for_each_placed(blocks, options, holdings, [&](Block block, auto holders) {
    const double entries = static_cast<double>(packed_length(block)) / holders.size();
    const double matrix = block.kind == BlockKind::psd ? 2 * entries : 0;
    in_transit = std::max(in_transit, 2 * matrix * holders.size());
    for (Holding& held : holders) {
      held.numbers += vectors * entries + (matrix > 0 ? matrices * matrix : 8 * entries);
      held.largest_matrix = std::max(held.largest_matrix, matrix);
    }
  });
  double most = 0;
  for (const Holding& held : holdings) {
    most = std::max(most, held.numbers + scratch_matrices * held.largest_matrix);
  }
  return sizeof(double) * (most + in_transit);
}

double dense_bytes(double rows, int ranks) {
  constexpr double page = 4096;
  return (sizeof(double) * square(rows) / 2 + page * rows) / ranks + 2048 * rows;
}

/// The batches in which columns outside the PSD blocks are added to a dense matrix, and a panel.
double batch_bytes(double nonzeros, int ranks) {
  return 60 * std::min(nonzeros / ranks, 4e5) + (ranks > 1 && nonzeros > 1e6 ? 8e6 : 0);
}

/// The form while it is sorted into columns, and the rows of PSD blocks that every rank keeps.
double data_bytes(double nonzeros, bool is_in_blocks, int ranks) {
  return nonzeros * (30.0 / ranks + (is_in_blocks ? 50 : 0)) +
         (is_in_blocks ? 0 : batch_bytes(nonzeros, ranks));
}

double fewest_rows(const Shape& shape) {
  const FormRows rows(shape);
  return std::min(rows.primal, rows.dual);
}

bool is_mostly_one_block(const Shape& shape) {
  return std::ranges::any_of(shape.blocks(), [&](const Block& block) {
    return block.kind == BlockKind::psd && 2 * packed_length(block) > shape.point_length();
  });
}

bool tries_sparse_schur(const FormCost& cost, const Settings& settings, int ranks) {
  const std::string asked = schur_setting(settings);
  return cost.rows > 0 &&
         (SparseCholesky::is_available(1) || SparseCholesky::is_available(ranks)) &&
         (asked == "auto" ? cost.looks_sparse() : asked == "sparse");
}

LayoutOptions layout_with(bool is_sparse, const Settings& settings, int ranks) {
  LayoutOptions options = layout_options(settings);
  // A grid does without a block's pattern and its further correctors, which few ranks cannot repay.
  if (ranks < 4 && !settings.is_set(distributed_order.key())) options.distributed_order *= 5;
  if (is_sparse) options.distributed_order = std::numeric_limits<Index>::max();
  return options;
}

}  // namespace

LayoutOptions layout_for(const FormCost& cost, const Settings& settings, int ranks) {
  return layout_with(tries_sparse_schur(cost, settings, ranks), settings, ranks);
}

std::unique_ptr<SchurComplement> make_schur(const ScaledForm& form, const FormCost& cost,
                                            const Context& context) {
  if (tries_sparse_schur(cost, context.settings, form.comm().size())) {
    std::unique_ptr<SchurComplement> sparse = make_sparse_schur(form, context);
    if (sparse->work().factor < cost.dense_factoring() ||
        schur_setting(context.settings) == "sparse") {
      return sparse;
    }
  }
  return make_dense_schur(form, grid_for_shared_matrix(form.comm(), form.rows.total()), context);
}

std::optional<std::string> objection(const Problem& problem, const Settings& /*settings*/) {
  const Shape shape = shape_of(problem);
  if (shape.is_matrix_free) return "it needs the entries of A; use --method cg-isbd";
  // Bounds and Q can add three variables for each entry.
  const Index most_variables = (shape.is_linear_conic() ? 1 : 4) * shape.point_length() +
                               shape.rows + 2 * shape.inequality_rows;
  if (most_variables > std::numeric_limits<int>::max()) {
    return "it has too many variables; use --method auto";
  }
  if (!shape.has_quadratic) return std::nullopt;
  const Index coupled = largest_coupled_group(problem, Packing(problem.blocks));
  if (coupled <= most_coupled_variables) return std::nullopt;
  return fmt::format(
      "Q couples {} variables, and at most {} can be factored; use --method sgs-admm", coupled,
      most_coupled_variables);
}

double memory(const Shape& shape, const Settings& settings, int ranks) {
  const FormRows rows(shape);
  return cone_bytes(shape.blocks(), layout_with(false, settings, ranks), ranks) +
         dense_bytes(fewest_rows(shape), ranks) +
         data_bytes(static_cast<double>(shape.nonzeros + shape.inequality_nonzeros),
                    rows.primal <= rows.dual, ranks);
}

Forecast forecast(const Problem& problem, const Settings& settings) {
  const Shape shape = shape_of(problem);
  if (fewest_rows(shape) > hopeless_rows && is_mostly_one_block(shape)) {
    const double step = work::cholesky(fewest_rows(shape));
    return {step, usual_steps * step};
  }
  if (shape.has_quadratic &&
      largest_coupled_group(problem, Packing(problem.blocks)) > most_coupled_analysed) {
    const double step = 2 * work::cholesky(static_cast<double>(shape.rows + shape.inequality_rows +
                                                               shape.point_length()));
    return {step, usual_steps * step};
  }

  const Communicator comm(problem.comm);
  Formulation chosen = formulate(problem, settings);
  FormCost cost = chosen.cost;
  const std::vector<Block> blocks = chosen.form.blocks;
  bool is_sparse = tries_sparse_schur(cost, settings, comm.size());
  double sparse_bytes = 100 * cost.sparse_terms;
  // Only an analysis can tell the fill, which matters unless a dense matrix is cheap too.
  constexpr double cheap_factoring = 1e10;
  if (is_sparse && cost.sparse_terms < most_terms_analysed &&
      cost.dense_factoring() > cheap_factoring) {
    PhaseClock phases;
    const Context context{settings, phases};
    const ScaledForm form(comm, std::move(chosen.form), layout_with(true, settings, comm.size()),
                          false);
    const auto schur = make_sparse_schur(form, context);
    cost.sparse_factoring = schur->work().factor + 8 * schur->work().solve;
    sparse_bytes = schur->bytes();
    is_sparse = tries_sparse_schur(cost, settings, comm.size());
  }
  const auto bytes = [=, is_in_blocks = !chosen.is_dual && !is_sparse](int ranks) {
    return cone_bytes(blocks, layout_with(is_sparse, settings, ranks), ranks) +
           data_bytes(cost.nonzeros, is_in_blocks, ranks) +
           (!is_sparse ? dense_bytes(cost.rows, ranks)
                       : sparse_bytes / (cost.sparse_terms > shared_sparse_terms ? ranks : 1));
  };
  return {cost.step(), usual_steps * cost.step(), bytes};
}

}  // namespace blocksdp::interior
