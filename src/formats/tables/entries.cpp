#include "formats/tables/entries.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/tables/clues.hpp"

namespace blocksdp {
namespace {

using Places = std::vector<std::size_t>;

std::string describe_places(const Places& places, const Cells& names) {
  std::string text = places.size() == 1 ? "column " : "columns ";
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (k > 0) text += k + 1 < places.size() ? ", " : " and ";
    text += std::to_string(places[k] + 1);
    if (!names.empty()) text += " " + excerpt(names[places[k]]);
  }
  return text;
}

std::size_t place_of(const std::string& given, const CsvRows& rows, const Cells& names) {
  const auto is_given = [&](auto name) { return lower_case(name) == lower_case(given); };
  const auto named = std::ranges::find_if(names, is_given);
  // pandas names its columns 0, 1, …, but a number here always counts from 1.
  if (named != names.end() && !is_number(given)) return named - names.begin();
  const Index number = to_integer(given).value_or(0);
  if (number >= 1 && number <= std::ssize(rows.cells())) return number - 1;
  refuse_file(rows.text().path(),
              fmt::format("--columns has {}, which is no name in its header and no number from 1 "
                          "to {}",
                          excerpt(given), rows.cells().size()));
}

EntryColumns given_columns(const CsvRows& rows, const Cells& names, const TableOptions& options) {
  Places places;
  for (const std::string& given : options.columns) {
    const std::size_t place = place_of(given, rows, names);
    if (std::ranges::count(places, place) > 0) {
      refuse_file(rows.text().path(), fmt::format("--columns has column {} twice", place + 1));
    }
    places.push_back(place);
  }
  return {places.at(0), places.at(1), places.size() > 2 ? std::optional(places[2]) : std::nullopt};
}

/// The first two columns, after one that only numbers the lines.
EntryColumns leading_ids(const Cells& names) {
  const bool is_numbered = names.size() > 2 && (names[0].empty() || lower_case(names[0]) == "id" ||
                                                names[0] == "Unnamed: 0" || names[0] == "index");
  return is_numbered ? EntryColumns{1, 2} : EntryColumns{0, 1};
}

/// The columns that might hold the values.
Places value_candidates(const Sample& sample, const Cells& names, const EntryColumns& ids) {
  const auto is_id = [&](std::size_t k) { return k == ids.row || k == ids.column; };
  Places places = names_in_role(names, ColumnRole::value);
  std::erase_if(places, is_id);
  if (!places.empty()) return places;

  const std::size_t width = sample.row(0).size();
  for (std::size_t k = 0; k < width; ++k) {
    const Cells cells = sample.column(k);
    if (is_id(k) || filled_width(cells) == 0) continue;
    if (!names.empty() && (names_an_index(names[k]) || names_a_time(names[k]))) continue;
    const bool is_bare_third = names.empty() && k == 2;
    if (is_bare_third || std::ranges::any_of(cells, is_number)) places.push_back(k);
  }
  Places untimed = places;
  std::erase_if(untimed, [&](std::size_t k) { return are_times(sample.column(k)); });
  return untimed.empty() ? places : untimed;
}

}  // namespace

std::string EntryColumns::describe(const Cells& names) const {
  return describe_places(value ? Places{row, column, *value} : Places{row, column}, names);
}

std::optional<EntryColumns> named_ids(const Cells& names) {
  const Places rows = names_in_role(names, ColumnRole::row);
  const Places columns = names_in_role(names, ColumnRole::column);
  if (rows.size() != 1 || columns.size() != 1) return std::nullopt;
  return EntryColumns{rows.front(), columns.front()};
}

EntryColumns choose_columns(CsvRows& rows, const Cells& names, const TableOptions& options) {
  if (!options.columns.empty()) return given_columns(rows, names, options);
  if (rows.cells().size() < 2) rows.line().refuse("expected two ids, but found one cell");
  const Sample sample = rows.sample();
  EntryColumns at = named_ids(names).value_or(leading_ids(names));
  const Places values = value_candidates(sample, names, at);
  const auto refuse = [&](const std::string& doubt) {
    refuse_file(rows.text().path(),
                doubt + "; name the two columns of ids and that of the values with --columns");
  };
  if (values.size() > 1) {
    const Places shown(values.begin(), values.begin() + std::min(std::ssize(values), Index{5}));
    refuse(fmt::format("any of {} may hold the values", describe_places(shown, names)));
  }
  if (!values.empty()) at.value = values.front();
  const bool has_spare_column = filled_width(rows.cells()) > 3 && !named_ids(names);
  for (const std::size_t k : {at.row, at.column}) {
    if (!has_spare_column || !are_times(sample.column(k))) continue;
    refuse(describe_places({k}, names) + " may hold ids or times");
  }
  if (at.value && are_times(sample.column(*at.value))) {
    rows.text().warn(describe_places(values, names) + " is read as values, but looks like times");
  }
  return at;
}

Numbering::Numbering(CellSpan sampled, const TableOptions& options)
    : is_by_name_(options.renumbers || are_words(sampled)) {}

Index Numbering::operator()(std::string_view cell, const TextLine& line) {
  if (cell.empty()) line.refuse("expected an id, but found an empty cell");
  if (is_by_name_) {
    return numbers_.try_emplace(std::string(cell), std::ssize(numbers_) + 1).first->second;
  }
  const Index index = to_integer(cell).value_or(-1);
  if (index >= 0) return index;
  line.refuse(
      fmt::format("expected a whole number as an id, but found {}; --renumber takes any for a name",
                  excerpt(cell)));
}

std::vector<std::string> Numbering::names(TextReader& text) const {
  std::vector<std::string> all(numbers_.size());
  for (const auto& [name, number] : numbers_) all[number - 1] = name;
  std::unordered_map<std::string, std::string_view> spellings;
  for (const std::string& name : all) {
    const auto [other, is_new] =
        spellings.try_emplace(lower_case(name.substr(0, name.find_last_not_of('.') + 1)), name);
    if (is_new) continue;
    text.warn(fmt::format("{} and {} are taken for different names", excerpt(other->second),
                          excerpt(name)));
    break;
  }
  return all;
}

Cells all_ids(const Sample& sample, const EntryColumns& at) {
  Cells ids = sample.column(at.row);
  const Cells more = sample.column(at.column);
  ids.insert(ids.end(), more.begin(), more.end());
  return ids;
}

}  // namespace blocksdp
