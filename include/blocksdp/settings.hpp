#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

namespace blocksdp {

/// Choices that differ from the defaults, by the keys of docs/settings.md.
class Settings {
 public:
  /// Throws InputError for an unknown key, or a value of the wrong type or out of range.
  Settings& set(std::string_view key, std::string_view value);
  Settings& set(std::string_view key, double value);

  /// The value in force, as text.
  [[nodiscard]] std::string get(std::string_view key) const;
  [[nodiscard]] bool is_set(std::string_view key) const { return values_.contains(key); }

 private:
  std::map<std::string, std::string, std::less<>> values_;
};

}  // namespace blocksdp
