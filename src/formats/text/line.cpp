#include "formats/text/line.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/input_file.hpp"

namespace blocksdp {
namespace {

/// Reads the finite number that `text` starts with, and returns its length, or else 0.
std::size_t scan_real(std::string_view text, double& value) {
  const auto [stop, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && std::isfinite(value) ? stop - text.data() : 0;
}

}  // namespace

std::optional<double> to_real(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const std::size_t length = scan_real(text, value);
  if (length == 0) return std::nullopt;
  if (length == text.size()) return value;
  if (text[length] != 'D' && text[length] != 'd') return std::nullopt;
  std::string respelled(text);
  respelled[length] = 'e';
  return scan_real(respelled, value) == text.size() ? std::optional(value) : std::nullopt;
}

std::optional<Index> to_integer(std::string_view text) {
  const std::optional<double> value = to_real(text);
  if (!value || *value != std::floor(*value) || std::abs(*value) >= largest_text_index) {
    return std::nullopt;
  }
  return static_cast<Index>(*value);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string_view TextLine::peek() const {
  std::size_t length = 0;
  while (!field_ends_at(length)) ++length;
  return rest_.substr(0, length);
}

std::string_view TextLine::field() {
  const std::string_view next = peek();
  advance(next.size());
  return next;
}

Index TextLine::fields_left() const {
  Index count = 0;
  for (TextLine ahead = *this; !ahead.at_end(); ahead.field()) ++count;
  return count;
}

double TextLine::real(std::string_view what) {
  double value = 0;
  if (const std::size_t length = scan_real(rest_, value); length > 0 && field_ends_at(length)) {
    advance(length);
    return value;
  }
  const std::optional<double> unusual = to_real(peek());
  if (!unusual) refuse_next(what);
  field();
  return *unusual;
}

Index TextLine::unusual_integer(std::string_view what, Index low, Index high) {
  const std::optional<Index> value = to_integer(peek());
  if (value && *value >= low && *value <= high) {
    field();
    return *value;
  }
  if (high < largest_text_index) refuse_next(fmt::format("{} from {} to {}", what, low, high));
  refuse_next(value ? fmt::format("{} of at least {}", what, low) : what);
}

void TextLine::expect_end() const {
  if (!at_end()) refuse_next("the end of the line");
}

void TextLine::refuse(std::string_view cause) const { refuse_line(path_, number_, cause); }

void TextLine::refuse_next(std::string_view expected) const {
  const std::string_view found = at_end() ? rest_.substr(0, rest_.find('\r')) : peek();
  refuse(fmt::format("expected {}, but found {}", expected,
                     found.empty() ? "the end of the line" : excerpt(found)));
}

}  // namespace blocksdp
