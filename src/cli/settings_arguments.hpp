#pragma once

#include <list>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "problem/setting.hpp"

namespace blocksdp::cli {

/// --config, --set, and the flags that are short for a setting.
class SettingsArguments {
 public:
  /// Declares --config and --set.
  void declare(Arguments& arguments);
  /// Declares a flag named after the setting: --time-limit for time_limit.
  void declare_flag(Arguments& arguments, const Setting& setting, const std::string& form);

  /// Collective. Flags win over --set, and --set over the file.
  [[nodiscard]] Settings settings(const Communicator& world) const;

 private:
  struct Flag {
    const Setting* setting;
    std::string value;
  };

  std::string config_;
  std::vector<std::string> assignments_;
  std::list<Flag> flags_;  ///< A list, since the parser keeps references into it.
};

}  // namespace blocksdp::cli
