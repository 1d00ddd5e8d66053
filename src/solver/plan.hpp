#pragma once

#include <optional>
#include <string>

#include "methods/choice.hpp"
#include "prepare/presolve.hpp"
#include "solver/memory/memory.hpp"

// The decisions that `solve` acts on and `info` reports.

namespace blocksdp {

/// Collective.
Presolve presolve_for_method(const Problem& problem, const Context& context);

/// The stages, the sizes that they will meet, and what follows from the two.
class Plan {
 public:
  /// Collective.
  Plan(MethodChoice choice, const Problem& original, const Presolve& presolve);
  /// A guess from the sizes alone, for a problem too large to read or to presolve.
  Plan(const Shape& shape, const Settings& settings);

  [[nodiscard]] const MethodChoice& choice() const { return choice_; }

  /// Gives up optional memory and stages as far as needed, and notes each step in the log.
  /// Throws InputError if the run cannot fit even so.
  void fit_into(const MemoryBudget& budget, const Context& context);
  /// Leaves out the stages that do not fit, unless none does.
  void drop_stages(const MemoryBudget& budget, const Context& context);

  /// The most that the run may come to need.
  [[nodiscard]] MemoryModel memory() const;
  /// The fullest rank's peak, an idle rank's included, in the stage that begins.
  [[nodiscard]] double expected_bytes(int ranks) const;
  [[nodiscard]] std::string describe_memory(int ranks) const;

  /// Why this build's indices are too narrow for the first stage, if they are.
  [[nodiscard]] std::optional<std::string> index_limit(int ranks) const;

 private:
  [[nodiscard]] MemoryModel memory_of(const Stage& stage) const;
  [[nodiscard]] std::optional<std::string> index_limit(const Stage& stage, int ranks) const;
  void save_memory(const MemoryBudget& budget, const Context& context);

  MethodChoice choice_;
  Shape original_;
  std::optional<Shape> reduced_;
};

/// Throws InputError if memory could not hold the problem and a solution, whatever the method.
void require_room_for(const Shape& shape, const MemoryBudget& budget, const Settings& settings);

}  // namespace blocksdp
