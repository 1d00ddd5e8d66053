#pragma once

#include <string>
#include <string_view>

namespace blocksdp::report {

/// Text that stays text in an element or a quoted attribute, whatever file it came from.
inline std::string escaped(std::string_view text) {
  std::string result;
  for (const char letter : text) {
    const bool is_markup = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
    result += is_markup ? "&#" + std::to_string(letter) + ';' : std::string(1, letter);
  }
  return result;
}

}  // namespace blocksdp::report
