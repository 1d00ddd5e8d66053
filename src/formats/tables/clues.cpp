#include "formats/tables/clues.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace blocksdp {
namespace {

/// Words between blanks.
using Vocabulary = std::string_view;

/// What a column of some role is called: at best, or else, or how its name at least begins.
struct RoleWords {
  Vocabulary best;
  Vocabulary other;
  Vocabulary starts;
};

constexpr std::array<RoleWords, 3> role_words{
    {{"i row user source from",
      "u uid customer reviewer person member student respondent subject src fromnode node1 "
      "vertex1 var1",
      "row user"},
     {"j col column item movie target to",
      "iid product book isbn asin film song track artist joke anime game business dst dest "
      "destination tonode node2 vertex2 var2",
      "col item movie"},
     {"value val rating", "v x w weight score stars overall data correlation cost", "val rating"}}};

/// Its lower-case letters and digits, without an ending such as that of `user_id`.
std::string stem_of(std::string_view name) {
  std::string stem = lower_case(name);
  std::erase_if(stem, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); });
  for (const std::string_view ending : {"id", "idx", "index", "name", "number"}) {
    if (stem.size() > ending.size() + 1 && stem.ends_with(ending)) {
      return stem.substr(0, stem.size() - ending.size());
    }
  }
  return stem;
}

bool is_among(Vocabulary words, std::string_view stem) {
  return std::ranges::count(split_cells(words, ' '), stem) > 0;
}

bool starts_with_one(Vocabulary words, std::string_view stem) {
  return std::ranges::any_of(split_cells(words, ' '),
                             [&](std::string_view word) { return stem.starts_with(word); });
}

bool is_index(std::string_view cell) { return to_integer(cell).value_or(-1) >= 0; }

bool is_time(std::string_view cell) {
  if (const std::optional<double> number = to_real(cell)) {
    const bool is_packed_date = *number > 1900'00'00 && *number < 2100'00'00;
    return is_packed_date || *number >= 1e8;
  }
  const auto is_date_mark = [](char c) { return c == '-' || c == '/' || c == '.' || c == ':'; };
  return !cell.empty() && is_index(cell.substr(0, 1)) &&
         std::ranges::count_if(cell, is_date_mark) >= 2;
}

double largest_size(CellSpan cells) {
  double largest = 0;
  for (const std::string_view cell : cells) {
    largest = std::max(largest, std::abs(cell_value(cell).value_or(0)));
  }
  return largest;
}

}  // namespace

std::vector<std::size_t> names_in_role(const Cells& names, ColumnRole role) {
  const RoleWords& words = role_words.at(static_cast<std::size_t>(role));
  std::array<std::vector<std::size_t>, 3> places;
  for (std::size_t k = 0; k < names.size(); ++k) {
    const std::string stem = stem_of(names[k]);
    if (is_among(words.best, stem)) places[0].push_back(k);
    if (is_among(words.other, stem)) places[1].push_back(k);
    if (starts_with_one(words.starts, stem) && !names_a_time(names[k])) places[2].push_back(k);
  }
  return !places[0].empty() ? places[0] : !places[1].empty() ? places[1] : places[2];
}

bool names_an_index(std::string_view name) {
  const std::string lower = lower_case(name);
  return name.empty() || lower.ends_with("_id") || lower.ends_with(" id") || name.ends_with("Id") ||
         name.ends_with("ID") || is_among("id idx index key name label unnamed0", stem_of(name));
}

bool names_a_time(std::string_view name) {
  const std::string stem = stem_of(name);
  return is_among("ts time day year when", stem) ||
         starts_with_one("timest tstamp date unix", stem) || stem.ends_with("timestamp") ||
         stem.ends_with("date") || name.ends_with("_at");
}

bool are_indices(CellSpan cells) { return std::ranges::all_of(cells, is_index); }

bool are_words(CellSpan cells) {
  // Some of a long list of titles are numbers, as the film 1984 is.
  return std::ranges::count_if(cells, is_word) > std::ranges::count_if(cells, is_number);
}

bool are_distinct(CellSpan cells) {
  Cells sorted(cells.begin(), cells.end());
  std::ranges::sort(sorted);
  return std::ranges::adjacent_find(sorted) == sorted.end();
}

bool are_rising(CellSpan cells) {
  Index last = -1;
  return cells.size() > 1 && std::ranges::all_of(cells, [&](std::string_view cell) {
           const Index before = std::exchange(last, to_integer(cell).value_or(-1));
           return last > before;
         });
}

bool count_from(Index first, CellSpan cells) {
  return cells.size() > 1 && std::ranges::all_of(cells, [&](std::string_view cell) {
           return cell == fmt::format("{}", first++);
         });
}

bool are_times(CellSpan cells) {
  return std::ranges::any_of(cells, is_time) &&
         std::ranges::all_of(cells, [](auto cell) { return is_time(cell) || is_missing(cell); });
}

bool stand_apart(CellSpan cells, CellSpan others) {
  if (cells.size() < 3 || !are_indices(cells) || !are_distinct(cells)) return false;
  const auto is_fraction = [](auto cell) { return is_number(cell) && !to_integer(cell); };
  const double others_size = largest_size(others);
  const auto is_far_above = [&](auto cell) { return to_real(cell) > 10 * others_size; };
  return (cells.size() >= 6 && are_rising(cells)) ||
         (cells.size() >= 4 && std::ranges::any_of(others, is_fraction)) ||
         (others_size > 0 && std::ranges::all_of(cells, is_far_above));
}

}  // namespace blocksdp
