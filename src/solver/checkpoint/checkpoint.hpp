#pragma once

#include <optional>
#include <string>

#include "methods/strategy.hpp"
#include "parallel/communicator.hpp"
#include "solver/log.hpp"
#include "solver/tally.hpp"

namespace blocksdp {

class Hdf5Reader;

/// A run's checkpoint file and the generation before it (docs/clusters.md). At every moment one of
/// them is whole, once any has been written. Every call is collective.
class Checkpoints {
 public:
  struct Contents {
    const MethodChoice& choice;
    Strategy& strategy;
    Method* method;  ///< Null if the running stage has not taken a step.
    const Tally& tally;
    const Best& best;
  };

  /// With `resume`, finds the newest valid generation. Throws InputError, touching no file, if
  /// there are files but none is valid, or if it belongs to another problem.
  Checkpoints(const Problem& problem, const std::string& path, bool resume, Settings settings,
              const Log& log);

  /// Throws InputError unless a checkpoint can be written at `path`.
  static void check_path(const Communicator& comm, const std::string& path);
  static std::string previous_generation(const std::string& path) { return path + ".previous"; }

  [[nodiscard]] bool can_resume() const { return source_.has_value(); }
  /// Goes on saving, but no longer offers the earlier run's state.
  void start_afresh() { source_.reset(); }
  /// The given settings, with those that the stored state depends on as the earlier run had them.
  [[nodiscard]] const Settings& settings() const { return given_; }
  /// The choice that the earlier run made, which need not be what this many ranks would choose.
  [[nodiscard]] MethodChoice earlier_choice(const Problem& presolved) const;
  Tally load(Strategy& strategy) const;
  void load(Method& method) const;
  [[nodiscard]] std::optional<Best> earlier_best() const;

  /// A failure leaves the earlier files whole, and is only a warning: the run itself is sound.
  void save(const Contents& contents);
  /// The iteration of the last save that succeeded.
  [[nodiscard]] std::optional<Index> saved_iteration() const { return saved_iteration_; }

 private:
  [[nodiscard]] bool exists(const std::string& path) const;
  void find_source();
  void inherit_settings(const Hdf5Reader& file);
  void write(const std::string& path, const Contents& contents) const;
  void move_into_place(const std::string& path) const;

  Communicator comm_;
  std::string path_;
  std::string fingerprint_;
  Settings given_;
  const Log& log_;
  std::optional<std::string> source_;
  bool newest_is_damaged_ = false;
  std::optional<Index> saved_iteration_;
};

}  // namespace blocksdp
