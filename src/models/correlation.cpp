#include "blocksdp/models/correlation.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector.hpp"
#include "models/parameter.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/model_map.hpp"

namespace blocksdp {
namespace {

/// The two triangles may differ by as much as printing does to them.
constexpr double asymmetry_allowed = 1e-6;

/// This rank's range of a symmetric matrix's packed entries; NaN where none is given.
Vector packed_cells(const Communicator& comm, std::vector<MatrixEntry> cells, Index order,
                    const char* name) {
  collectively(comm, [&] {
    for (auto& [row, column, value] : cells) {
      for (const Index index : {row, column}) require_between("an index", index, 0, order - 1);
      if (row > column) std::swap(row, column);
      if (std::isfinite(value)) continue;
      throw InputError(
          fmt::format("{} has {} in row {}, column {}", name, value, row + 1, column + 1));
    }
  });
  const Partition range = Partition::even(comm, triangle_size(order));
  cells = route(comm, std::move(cells), [&](const MatrixEntry& cell) {
    return range.owner(packed_position(cell.row, cell.column));
  });
  Vector piece(range.length(), std::nan(""));
  collectively(comm, [&] {
    for (const auto& [row, column, value] : cells) {
      double& entry = piece[packed_position(row, column) - range.begin()];
      if (std::abs(entry - value) > asymmetry_allowed * std::max(1.0, std::abs(value))) {
        throw InputError(
            fmt::format("{} is not symmetric: rows {} and {}, counted from 1, give {} and {}", name,
                        row + 1, column + 1, entry, value));
      }
      entry = std::isnan(entry) ? value : (entry + value) / 2;
    }
  });
  return piece;
}

/// The weight of an entry of G, whose `value` becomes a number if it was missing.
double settle_entry(const CorrelationModel& model, const Place& place, double weight,
                    double& value) {
  using Missing = CorrelationModel::Missing;
  if (weight < 0) {
    throw InputError(fmt::format("the weight in row {}, column {} is negative: {}", place.i + 1,
                                 place.j + 1, weight));
  }
  if (std::isnan(weight)) weight = 0;
  if (!std::isnan(value)) return weight;
  value = place.i == place.j ? 1 : 0;
  if (place.i == place.j || weight == 0 || model.missing == Missing::zero) return weight;
  if (model.missing == Missing::free) return 0;
  throw InputError(fmt::format(
      "the matrix has no entry in row {}, column {}; say what that means with --missing zero or "
      "--missing free",
      place.i + 1, place.j + 1));
}

void add_distance(Problem& problem, const CorrelationModel& model) {
  const Communicator comm(problem.comm);
  Vector g = packed_cells(comm, model.entries, model.order, "the matrix");
  Vector h(g.size(), 1);
  if (comm.any(model.weights.has_value())) {
    h = packed_cells(comm, model.weights.value_or(std::vector<MatrixEntry>()), model.order,
                     "the matrix of weights");
  }

  // Entry weights add to the block's, so an unweighted problem needs none.
  problem.quadratic.block_weights = {comm.any(model.weights.has_value()) ? 0.0 : 1.0};
  const Packing packing(problem.blocks);
  const Partition range = Partition::even(comm, packing.length());
  double squares = 0;
  collectively(comm, [&] {
    packing.for_each(range.begin(), range.end(), [&](Index position, const Place& place) {
      double& value = g[position - range.begin()];
      const double weight = square(settle_entry(model, place, h[position - range.begin()], value));
      const double extra = weight - problem.quadratic.block_weights[0];
      if (extra != 0) problem.quadratic.entry_weights.add(position, extra);
      problem.c.add(position, -weight * value);
      squares += place.weight() * weight * square(value);
    });
  });
  problem.offset = comm.sum(squares) / 2;
}

}  // namespace

Problem generate(const CorrelationModel& model, MPI_Comm comm) {
  require_between("the order", model.order, 1, 65'000);
  require_room(comm, {.objective_nonzeros = static_cast<double>(triangle_size(model.order))});
  Problem problem{.comm = comm, .blocks = {{BlockKind::psd, model.order}}};
  add_distance(problem, model);

  const Partition range = Partition::even(comm, model.order);
  for (Index i = range.begin(); i < range.end(); ++i) {
    problem.a.add(packed_position(i, i), 1);
    problem.a.end_row();
  }
  problem.b.assign(range.length(), 1);

  const ModelSegment x{.rule = ModelSegment::Rule::matrix, .size = model.order};
  problem.model = std::make_shared<ModelMap>(ModelMap{.vectors = {{"correlation", {x}}}});
  return problem;
}

}  // namespace blocksdp
