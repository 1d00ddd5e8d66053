#include "formats/sdpa/fields.hpp"

#include <fmt/format.h>

namespace blocksdp {
namespace {

/// Fortran fills a field that overflows with stars, and a star also starts a comment.
bool is_overflow_field(const TextLine& line) {
  if (!line.rest().starts_with("**")) return false;
  static constexpr Syntax without_stars(",(){}*", "");
  TextLine others(line.rest(), without_stars);
  if (others.at_end()) return false;
  while (!others.at_end()) {
    if (!to_real(others.field())) return false;
  }
  return line.rest()[line.rest().find_last_not_of(" \t\r")] != '*';
}

void examine_comment(TextReader& text, const TextLine& line) {
  if (is_overflow_field(line)) line.refuse_next("a number");
  if (line.rest().starts_with("*INTEGER")) {
    text.warn("its integer marks are ignored: the continuous relaxation is solved");
  }
  if (line.rest().starts_with("*RANK1")) {
    text.warn("its rank-one marks are ignored: the relaxation is solved");
  }
}

}  // namespace

std::optional<TextLine> next_sdpa_line(TextReader& text) {
  while (true) {
    std::optional<TextLine> line = text.next_line(sdpa_syntax);
    if (!line || !line->at_end()) return line;
    examine_comment(text, *line);
  }
}

void expect_only_label(const TextLine& line, std::string_view after) {
  if (to_real(line.peek())) line.refuse_next(fmt::format("no further number after {}", after));
}

void parse_sdpa_vector(TextReader& text, Index count, std::string_view what,
                       Batcher<Coefficient>& out) {
  const std::string all = fmt::format("the {} {}", count, what);
  const std::string one = "one of " + all;
  Index previous_fields = 5;
  for (Index done = 0; done < count;) {
    std::optional<TextLine> line = next_sdpa_line(text);
    if (!line) text.refuse_end(one);
    const Index first = done;
    const bool starts_as_entry = line->peek() == "0" || line->peek() == "1";
    while (done < count && (!line->at_end() || line->rest().starts_with("**"))) {
      out.add({Coefficient::right_side, done++, line->real(one), Origin(line->number())});
    }
    if (done < count) {
      previous_fields = done - first;
      continue;
    }
    expect_only_label(*line, first == 0 ? all : all + ", which began on an earlier line");
    if (done - first == 5 && previous_fields != 5 && starts_as_entry) {
      text.warn(fmt::format("line {} looks like an entry, but is read as the last 5 of {}",
                            line->number(), all));
    }
  }
}

Coefficient parse_sdpa_entry(TextLine& line, const Packing& packing) {
  const Index block = line.integer("a block number", 1, std::ssize(packing.blocks())) - 1;
  const auto [kind, size] = packing.blocks()[block];
  const Index i = line.integer("a row index", 1, size) - 1;
  const Index j = line.integer("a column index", 1, size) - 1;
  if (kind != BlockKind::psd && i != j) {
    line.refuse(
        fmt::format("block {} is diagonal, but the entry is at ({}, {})", block + 1, i + 1, j + 1));
  }
  const double value = line.real("a finite value");
  line.expect_end();
  return {0, packing.position({block, i, j}), value, Origin(line.number(), i > j)};
}

}  // namespace blocksdp
