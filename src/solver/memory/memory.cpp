#include "solver/memory/memory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "parallel/node_memory.hpp"
#include "problem/factor/factor.hpp"
#include "solver/describe.hpp"

namespace blocksdp {
namespace {

const RealSetting memory_limit(
    "memory.limit", 0, Range::closed(0, infinity),
    "Gigabytes that the run may use on each node; 0 asks the node and its cgroup, and inf turns "
    "the check off.");

double bytes_of(Index numbers) { return 8 * static_cast<double>(numbers); }

/// The problem's own arrays, over all ranks.
double data_bytes(const Shape& shape) {
  return 2 * bytes_of(shape.nonzeros + shape.objective_nonzeros + shape.inequality_nonzeros) +
         2 * bytes_of(shape.rows) + 3 * bytes_of(shape.inequality_rows);
}

/// The fullest rank's part of them: a row lies whole on one rank, and the list of blocks on all.
double data_bytes(const Shape& shape, int ranks) {
  const double row = shape.has_long_row(ranks) ? 2 * bytes_of(shape.longest_row) : 0;
  return (data_bytes(shape) - row) / ranks + row + 5 * bytes_of(std::ssize(shape.blocks()));
}

/// x, y and z, and w and t if there are any, over all ranks.
double solution_bytes(const Shape& shape) {
  return (shape.has_bounds ? 3 : 2) * bytes_of(shape.point_length()) + bytes_of(shape.rows) +
         bytes_of(shape.inequality_rows);
}

/// A solution, the copies that measure() makes of it, and the largest block as a dense matrix.
double verification_bytes(const Shape& shape) {
  double largest_matrix = 0;
  for (const auto& [kind, size] : shape.blocks()) {
    if (kind != BlockKind::psd) continue;
    largest_matrix = std::max(largest_matrix, bytes_of(size) * static_cast<double>(size));
  }
  return 3 * solution_bytes(shape) + largest_matrix;
}

}  // namespace

MemoryModel reading_memory(const Shape& shape) {
  return [shape](int ranks) { return 1.5 * data_bytes(shape, ranks); };
}

MemoryModel presolve_memory(const Shape& shape) {
  double total = 0;
  double largest_order = 0;
  for (const auto [kind, size] : shape.blocks()) {
    total += 6 * bytes_of(size);
    if (kind == BlockKind::psd) largest_order = std::max(largest_order, bytes_of(size));
  }
  return
      [=](int ranks) { return 2 * data_bytes(shape, ranks) + total / ranks + 2 * largest_order; };
}

MemoryModel least_memory(const Shape& shape) {
  const FactorLayout layout(shape.blocks());
  const double point =
      admits_factor(shape) ? bytes_of(8 * layout.rows() + layout.scalars()) : solution_bytes(shape);
  return [=](int ranks) { return data_bytes(shape, ranks) + point / ranks; };
}

MemoryModel run_memory(const Shape& original, const std::optional<Shape>& reduced,
                       const Stage& stage, const Settings& settings) {
  const bool holds_factor = stage.kind->traits.holds_factor;
  double shared = 0;
  if (reduced && !holds_factor) {
    // The method counts a verification of the problem that it sees, but the original is verified.
    shared += std::max(0.0, verification_bytes(original) - verification_bytes(*reduced));
  }
  if (holds_factor && (original.has_dense_row() || (reduced && !admits_factor(original)))) {
    // Verifying, or undoing the presolve, expands the factor.
    shared += verification_bytes(original);
  }
  return [=, shape = reduced.value_or(original)](int ranks) {
    const double data = data_bytes(original, ranks) + (reduced ? data_bytes(*reduced, ranks) : 0);
    return data + shared / ranks +
           (stage.forecast.memory ? stage.forecast.memory(ranks)
                                  : stage.kind->functions.memory(shape, settings, ranks));
  };
}

MemoryModel whole_point_memory(const Shape& shape) {
  return [total = verification_bytes(shape)](int ranks) { return total / ranks; };
}

double carried_bytes(const Shape& shape) { return 2 * solution_bytes(shape); }

MemoryBudget::MemoryBudget(const Communicator& comm, const Settings& settings)
    : ranks_(comm.size()) {
  const Communicator node = comm.split_by_node();
  const double given = 1e9 * memory_limit(settings);
  node_ =
      std::ranges::min(comm.gather_all(Node{given > 0 ? given : usable_bytes(node), node.size()}),
                       {}, [](const Node& each) { return each.bytes / each.ranks; });
}

bool MemoryBudget::surely_holds(const MemoryModel& model) const { return holds(model(ranks_)); }

bool MemoryBudget::may_hold(const MemoryModel& model) const { return holds(least_average(model)); }

double MemoryBudget::spare_bytes(const Communicator& comm) const {
  return node_.bytes - node_.ranks * comm.max(private_resident_bytes());
}

std::string MemoryBudget::describe_shortage(const MemoryModel& model) const {
  return fmt::format("this run needs about {} of memory on a node with {}, but may use {}; {}",
                     describe_bytes(node_.ranks * (idle_rank_bytes + least_average(model))),
                     counted(node_.ranks, "rank"), describe_bytes(node_.bytes), remedy(model));
}

double MemoryBudget::least_average(const MemoryModel& model) const {
  // A block that is not spread fills one rank alone, so a node needs no more than about the whole.
  const double fullest = model(ranks_);
  return std::min(fullest, std::max(fullest, 1.25 * model(1)) / node_.ranks);
}

bool MemoryBudget::holds(double rank_bytes) const {
  return node_.ranks * (idle_rank_bytes + rank_bytes) <= node_.bytes;
}

std::string MemoryBudget::remedy(const MemoryModel& model) const {
  for (int nodes = ranks_ / node_.ranks + 1; nodes <= most_ranks / node_.ranks;
       nodes += 1 + nodes / 32) {
    if (holds(model(nodes * node_.ranks))) return fmt::format("{} such nodes would do", nodes);
  }
  return "no number of such nodes would do";
}

}  // namespace blocksdp
