#include "formats/settings_file.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include "blocksdp/error.hpp"
#include "formats/text/reader.hpp"
#include "parallel/collective_error.hpp"

namespace blocksdp {
namespace {

/// TOML allows no D exponent, no bare `.5` and nothing but UTF-8, even in a comment.
std::string as_strict_toml(std::string_view line) {
  std::string strict(line.substr(0, line.find_last_not_of("\r\x1a") + 1));
  for (char& letter : strict) {
    if (static_cast<unsigned char>(letter) > '~') letter = '?';
  }
  static constexpr Syntax assignment("", "#");
  const std::size_t equals = strict.find('=');
  if (equals >= strict.find('#')) return strict;
  TextLine value(std::string_view(strict).substr(equals + 1), assignment);
  const std::optional<double> number = to_real(value.field());
  if (!number || !value.at_end()) return strict;
  return fmt::format("{}= '{}'", strict.substr(0, equals), *number);
}

std::string read_as_toml(const std::string& path) {
  static constexpr Syntax plain("", "");
  TextReader file(path);
  std::string text;
  while (const std::optional<TextLine> line = file.next_line(plain)) {
    text += as_strict_toml(line->text()) + '\n';
  }
  return text;
}

std::string text_of(const toml::node& node, const std::string& key) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* integer = node.as_integer()) return fmt::format("{}", integer->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  throw InputError(fmt::format("setting '{}' must be a number, a string, true or false", key));
}

void apply_table(const toml::table& table, const std::string& prefix, const std::string& path,
                 Settings& settings) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + std::string(name.str());
    if (const toml::table* nested = node.as_table()) {
      // The page of settings lists those without a prefix under this heading.
      apply_table(*nested, lower_case(key) == "general" ? "" : key + ".", path, settings);
      continue;
    }
    try {
      settings.set(key, text_of(node, key));
    } catch (const InputError& error) {
      refuse_line(path, node.source().begin.line, error.what());
    }
  }
}

}  // namespace

void read_settings(const Communicator& comm, const std::string& path, Settings& settings) {
  std::string text;
  on_root(comm, [&] { text = read_as_toml(path); });
  comm.broadcast_sequence(text);
  try {
    apply_table(toml::parse(text), "", path, settings);
  } catch (const toml::parse_error& error) {
    refuse_line(path, error.source().begin.line, error.description());
  }
}

}  // namespace blocksdp
