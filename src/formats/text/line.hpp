#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// No count or index in a text file may exceed this, which keeps their sums from overflowing.
inline constexpr Index largest_text_index = Index{1} << 53;

/// How a format cuts a line into fields. Blanks always separate.
class Syntax {
 public:
  enum class Role : std::uint8_t { field, separator, comment };

  constexpr Syntax(std::string_view separators, std::string_view comment_marks) {
    for (const unsigned char blank : std::string_view(" \t\r\f\v\x1a")) {
      roles_[blank] = Role::separator;
    }
    for (const unsigned char separator : separators) roles_[separator] = Role::separator;
    for (const unsigned char mark : comment_marks) roles_[mark] = Role::comment;
  }

  [[nodiscard]] Role role(char letter) const { return roles_[static_cast<unsigned char>(letter)]; }

 private:
  std::array<Role, 256> roles_{};
};

/// A finite number, in any locale, with an optional + and an E or D exponent.
std::optional<double> to_real(std::string_view text);
/// A whole number, which may be written as a real one.
std::optional<Index> to_integer(std::string_view text);

std::string lower_case(std::string_view text);

/// A cursor over the fields of one line. It borrows all that it is given.
class TextLine {
 public:
  TextLine(std::string_view text, const Syntax& syntax, std::string_view path = {},
           Index number = 0)
      : text_(text), rest_(text), syntax_(&syntax), path_(path), number_(number) {
    skip_separators();
  }

  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] Index number() const { return number_; }
  /// From the next field or the comment on.
  [[nodiscard]] std::string_view rest() const { return rest_; }
  /// Whether at most a comment is left.
  [[nodiscard]] bool at_end() const {
    return rest_.empty() || syntax_->role(rest_.front()) == Syntax::Role::comment;
  }

  /// The next field, which is empty at the end.
  [[nodiscard]] std::string_view peek() const;
  std::string_view field();
  [[nodiscard]] Index fields_left() const;

  /// These throw InputError, saying that `what` was expected and what was found.
  double real(std::string_view what);
  Index integer(std::string_view what, Index low, Index high = largest_text_index) {
    // Nearly every index is a few digits and a blank, and these set the speed of a large file.
    constexpr std::size_t safe_digits = 15;
    std::size_t length = 0;
    std::uint64_t digits = 0;
    for (const char letter : rest_) {
      const auto digit = static_cast<unsigned>(letter - '0');
      if (digit > 9) break;
      digits = 10 * digits + digit;
      ++length;
    }
    const auto value = static_cast<Index>(digits);
    if (length == 0 || length > safe_digits || !field_ends_at(length) || value < low ||
        value > high) {
      return unusual_integer(what, low, high);
    }
    advance(length);
    return value;
  }
  void expect_end() const;

  [[noreturn]] void refuse(std::string_view cause) const;
  /// Names the next field as what was found instead.
  [[noreturn]] void refuse_next(std::string_view expected) const;

 private:
  Index unusual_integer(std::string_view what, Index low, Index high);
  void advance(std::size_t count) {
    rest_.remove_prefix(count);
    skip_separators();
  }
  void skip_separators() {
    std::size_t count = 0;
    while (count < rest_.size() && syntax_->role(rest_[count]) == Syntax::Role::separator) ++count;
    rest_.remove_prefix(count);
  }
  [[nodiscard]] bool field_ends_at(std::size_t length) const {
    return length == rest_.size() || syntax_->role(rest_[length]) != Syntax::Role::field;
  }

  std::string_view text_;
  std::string_view rest_;
  const Syntax* syntax_;
  std::string_view path_;
  Index number_;
};

}  // namespace blocksdp
