#include "formats/cbf/parse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <string>

namespace blocksdp {
namespace {

constexpr Syntax cbf_syntax("", "#");
constexpr Index newest_cbf_version = 4;
constexpr Index largest_cbf_order = std::numeric_limits<std::int32_t>::max();

struct DataSection {
  std::string_view keyword;
  CbfSlot constraint;
  CbfSlot variable;
};

constexpr std::array<DataSection, 7> data_sections{{
    {"OBJFCOORD", CbfSlot::none, CbfSlot::matrix},
    {"OBJACOORD", CbfSlot::none, CbfSlot::scalar},
    {"FCOORD", CbfSlot::scalar, CbfSlot::matrix},
    {"ACOORD", CbfSlot::scalar, CbfSlot::scalar},
    {"BCOORD", CbfSlot::scalar, CbfSlot::none},
    {"HCOORD", CbfSlot::matrix, CbfSlot::scalar},
    {"DCOORD", CbfSlot::matrix, CbfSlot::none},
}};

struct ConeName {
  std::string_view name;
  ConeKind kind;
  Index least_size;
};

constexpr std::array<ConeName, 6> cone_names{{{"F", ConeKind::free, 0},
                                              {"L=", ConeKind::zero, 0},
                                              {"L+", ConeKind::nonneg, 0},
                                              {"L-", ConeKind::nonpos, 0},
                                              {"Q", ConeKind::soc, 1},
                                              {"QR", ConeKind::rotated, 2}}};

const ConeName& parse_cone_name(TextLine& line) {
  const std::string_view name = line.peek();
  const auto* known = std::ranges::find(cone_names, name, &ConeName::name);
  if (known != cone_names.end()) {
    line.field();
    return *known;
  }
  if (name.starts_with("EXP")) line.refuse("exponential cones (EXP) are not supported");
  if (name.find("POW") != std::string_view::npos)
    line.refuse("power cones (POW) are not supported");
  if (name == "SVECPSD") line.refuse("SVECPSD cones are not supported; use PSDVAR or PSDCON");
  line.refuse_next("one of the supported cones F, L+, L-, L=, Q and QR");
}

class CbfParser {
 public:
  CbfParser(TextReader& text, Batcher<CbfEntry>& out) : text_(text), out_(out) {}

  CbfStructure parse() {
    while (std::optional<TextLine> line = text_.next_filled_line(cbf_syntax)) {
      if (line->peek() == "CHANGE") {
        text_.warn("only the first instance is read, which ends at CHANGE");
        break;
      }
      if (has_seen(line->peek())) line->refuse(excerpt(line->peek()) + " is given twice");
      seen_.emplace_back(line->peek());
      parse_section(*line);
    }
    if (!has_seen("OBJSENSE")) text_.refuse_end("OBJSENSE");
    return std::move(model_);
  }

 private:
  [[nodiscard]] bool has_seen(std::string_view keyword) const {
    return std::ranges::find(seen_, keyword) != seen_.end();
  }

  void parse_section(const TextLine& line) {
    const std::string& keyword = seen_.back();
    const auto* data = std::ranges::find(data_sections, keyword, &DataSection::keyword);
    if (line.fields_left() == 1) {
      if (data != data_sections.end()) return parse_entries(*data);
      if (keyword == "VER") return void(parse_integer("a version", 1, newest_cbf_version));
      if (keyword == "OBJSENSE") return parse_sense();
      if (keyword == "OBJBCOORD") return parse_offset();
      if (keyword == "VAR") return parse_scalars(model_.variables);
      if (keyword == "CON") return parse_scalars(model_.constraints);
      if (keyword == "PSDVAR") return parse_matrices(model_.variables);
      if (keyword == "PSDCON") return parse_matrices(model_.constraints);
      if (keyword == "INT") return skip_marks("integer");
      if (keyword == "PSDVARRANK1" || keyword == "PSDCONRANK1") return skip_marks("rank-one");
      if (keyword == "POWCONES" || keyword == "POW*CONES") return expect_no_power_cones();
    }
    line.refuse_next("a keyword of CBF on a line of its own");
  }

  TextLine next(std::string_view what) { return text_.expect_line(cbf_syntax, what); }

  Index parse_integer(std::string_view what, Index low, Index high = largest_text_index) {
    TextLine line = next(what);
    const Index value = line.integer(what, low, high);
    line.expect_end();
    return value;
  }

  Index parse_count() { return parse_integer("the count of " + seen_.back(), 0); }

  void parse_sense() {
    TextLine line = next("MIN or MAX");
    const std::string sense = lower_case(line.peek());
    if (sense != "min" && sense != "max") line.refuse_next("MIN or MAX");
    line.field();
    line.expect_end();
    model_.sense = sense == "max" ? Sense::maximise : Sense::minimise;
  }

  void parse_offset() {
    TextLine line = next("the objective's constant");
    model_.offset = line.real("the objective's constant");
    line.expect_end();
  }

  void parse_scalars(CbfSide& side) {
    TextLine line = next("a total length and a number of cones");
    const Index total = line.integer("the total length", 0);
    const Index count = line.integer("the number of cones", 0);
    line.expect_end();
    Index length = 0;
    for (Index k = 0; k < count && length <= total; ++k) {
      line = next("a cone");
      const ConeName& cone = parse_cone_name(line);
      side.scalars.push_back({cone.kind, line.integer("the cone's length", cone.least_size)});
      line.expect_end();
      length += side.scalars.back().size;
    }
    if (length == total) return;
    line.refuse(fmt::format("the cones of {} add up to {}, but its total is {}", seen_.back(),
                            length, total));
  }

  void parse_matrices(CbfSide& side) {
    side.lists_matrices_first = side.scalars.empty();
    for (Index left = parse_count(); left > 0; --left) {
      side.matrices.push_back({ConeKind::psd, parse_integer("an order", 0, largest_cbf_order)});
    }
  }

  void skip_marks(std::string_view kind) {
    const Index count = parse_count();
    for (Index k = 0; k < count; ++k) parse_integer("an index", 0);
    if (count == 0) return;
    text_.warn(fmt::format("its {} {} marks are ignored: the relaxation is solved", count, kind));
  }

  void expect_no_power_cones() {
    TextLine line = next("the number of power cones");
    if (line.integer("the number of power cones", 0) == 0) return;
    line.refuse("power cones (POW) are not supported");
  }

  void parse_entries(const DataSection& section) {
    const Index count = parse_count();
    const std::string what = fmt::format("one of the {} entries of {}", count, section.keyword);
    for (Index k = 0; k < count; ++k) {
      TextLine line = next(what);
      CbfEntry entry{.line = line.number(),
                     .constraint_slot = section.constraint,
                     .variable_slot = section.variable};
      if (section.constraint != CbfSlot::none) entry.constraint = line.integer(what, 0);
      if (section.variable != CbfSlot::none) entry.variable = line.integer(what, 0);
      if (section.constraint == CbfSlot::matrix || section.variable == CbfSlot::matrix) {
        entry.i = static_cast<std::int32_t>(line.integer("a row index", 0, largest_cbf_order));
        entry.j = static_cast<std::int32_t>(line.integer("a column index", 0, largest_cbf_order));
      }
      entry.value = line.real("a finite value");
      line.expect_end();
      out_.add(entry);
    }
  }

  TextReader& text_;
  Batcher<CbfEntry>& out_;
  CbfStructure model_;
  std::vector<std::string> seen_;
};

}  // namespace

bool starts_as_cbf(TextReader& text) {
  const std::vector<std::string> first = text.look_ahead(cbf_syntax, 1);
  if (first.empty()) return false;
  const std::string_view keyword = TextLine(first.front(), cbf_syntax).peek();
  return keyword == "VER" || keyword == "OBJSENSE";
}

CbfStructure parse_cbf(TextReader& text, Batcher<CbfEntry>& out) {
  return CbfParser(text, out).parse();
}

}  // namespace blocksdp
