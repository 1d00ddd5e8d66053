#include <fmt/format.h>

#include "cli/command.hpp"
#include "problem/setting.hpp"

namespace blocksdp::cli {
namespace {

constexpr auto settings_preface = R"(# Settings

`blocksdp settings` prints this page. Give a setting as `--set KEY=VALUE`, in a TOML file passed with
`--config`, or through `Settings::set` in C++. Flags win over `--set`, and `--set` over the file. In
TOML, `log.interval` is the key `interval` of the table `[log]`; `configs/` has examples. An unknown
key or a value out of range is refused by name.)";

/// What comes before the dot, if there is one.
std::string_view group_of(std::string_view key) {
  const std::size_t dot = key.find('.');
  return key.substr(0, dot == std::string_view::npos ? 0 : dot);
}

std::string table_cell(std::string_view text) {
  std::string cell;
  for (const char letter : text) {
    if (letter == '|' || letter == '*') cell += '\\';
    cell += letter;
  }
  return cell;
}

class SettingsCommand final : public Command {
 public:
  void declare(Arguments& /*arguments*/) override {}

  ExitCode run(const Communicator& world) override {
    std::map<std::string_view, std::vector<std::string>> groups;
    for (const auto& [key, setting] : Registry<Setting>::all()) {
      groups[group_of(key)].push_back(fmt::format("| `{}` | {} | {} | {} |", key,
                                                  setting->default_text(), setting->allowed(),
                                                  table_cell(setting->help())));
    }
    print_line(world, settings_preface);
    for (const auto& [group, rows] : groups) {
      print_line(world, fmt::format("\n## {}\n", group.empty() ? "General" : group));
      print_lines(world, {"| Key | Default | Values | Meaning |", "|---|---|---|---|"});
      print_lines(world, rows);
    }
    return ExitCode::success;
  }
};

const Subcommand settings_entry("settings", "List every setting, with its default and range.",
                                make<SettingsCommand>);

}  // namespace
}  // namespace blocksdp::cli
