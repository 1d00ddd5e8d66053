#include "cli/settings_arguments.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "blocksdp/error.hpp"
#include "formats/settings_file.hpp"

namespace blocksdp::cli {

void SettingsArguments::declare(Arguments& arguments) {
  arguments.input("--config", config_, "Settings in TOML, such as a preset from configs/",
                  Need::optional);
  arguments.repeated("--set", assignments_, "KEY=VALUE",
                     "One setting; may be repeated. `blocksdp settings` lists them");
}

void SettingsArguments::declare_flag(Arguments& arguments, const Setting& setting,
                                     const std::string& form) {
  std::string name = fmt::format("--{}", setting.key());
  std::ranges::replace(name, '_', '-');
  arguments.text(name, flags_.emplace_back(Flag{&setting}).value, form,
                 fmt::format("{}\nTakes {}; the default is {}.", setting.help(), setting.allowed(),
                             setting.default_text()));
}

Settings SettingsArguments::settings(const Communicator& world) const {
  Settings settings;
  if (!config_.empty()) read_settings(world, config_, settings);
  for (const std::string_view assignment : assignments_) {
    const std::size_t sign = assignment.find('=');
    if (sign == std::string_view::npos) {
      throw InputError(fmt::format("--set takes KEY=VALUE, not '{}'", assignment));
    }
    settings.set(assignment.substr(0, sign), assignment.substr(sign + 1));
  }
  for (const Flag& flag : flags_) {
    if (!flag.value.empty()) settings.set(flag.setting->key(), flag.value);
  }
  return settings;
}

}  // namespace blocksdp::cli
