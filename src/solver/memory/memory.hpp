#pragma once

#include <functional>
#include <optional>
#include <string>

#include "methods/choice.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {

/// What a rank of the executable has resident before it reads a problem.
inline constexpr double idle_rank_bytes = 50e6;

/// The largest run that predictions are made for.
inline constexpr int most_ranks = 1 << 16;

/// The fullest rank's predicted peak above that of an idle one, by the number of ranks.
using MemoryModel = std::function<double(int ranks)>;

/// For holding the problem, with room to sort and exchange it.
MemoryModel reading_memory(const Shape& shape);

/// For holding it and presolving it.
MemoryModel presolve_memory(const Shape& shape);

/// What any method would need, known before presolve.
MemoryModel least_memory(const Shape& shape);

/// `reduced` is absent if the method works on the original itself.
MemoryModel run_memory(const Shape& original, const std::optional<Shape>& reduced,
                       const Stage& stage, const Settings& settings);

/// For any work on all of x and z: about the least that a method which holds them needs.
MemoryModel whole_point_memory(const Shape& shape);

/// What a stage finds in memory if others came before it: the best point, and where a rival goes
/// on.
double carried_bytes(const Shape& shape);

/// The memory that a run may use on its tightest node.
class MemoryBudget {
 public:
  /// Collective: asks the nodes and their cgroups, unless the setting `memory.limit` is given.
  MemoryBudget(const Communicator& comm, const Settings& settings);

  /// Whether the run would fit even if every rank were as full as the fullest.
  [[nodiscard]] bool surely_holds(const MemoryModel& model) const;
  /// False only if it would not fit even with the other ranks as empty as they can be.
  [[nodiscard]] bool may_hold(const MemoryModel& model) const;
  /// What the run needs, what it may use, and how many nodes would do.
  [[nodiscard]] std::string describe_shortage(const MemoryModel& model) const;

  /// Collective: what a node has left, if all of its ranks are as full as the fullest is now.
  [[nodiscard]] double spare_bytes(const Communicator& comm) const;

  [[nodiscard]] int ranks() const { return ranks_; }
  [[nodiscard]] double bytes() const { return node_.bytes; }

 private:
  struct Node {
    double bytes = 0;
    int ranks = 0;
  };

  [[nodiscard]] bool holds(double rank_bytes) const;
  [[nodiscard]] double least_average(const MemoryModel& model) const;
  [[nodiscard]] std::string remedy(const MemoryModel& model) const;

  int ranks_;
  Node node_;
};

}  // namespace blocksdp
