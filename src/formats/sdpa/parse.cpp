#include "formats/sdpa/parse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "blocksdp/error.hpp"
#include "formats/sdpa/fields.hpp"
#include "problem/validate.hpp"

namespace blocksdp {
namespace {

static_assert(Coefficient::objective == -1, "matrix k is row k − 1, F0 included");

/// Any text that is not CBF is tried as SDPA, so this is where a graph or a table fails.
Index parse_count(TextReader& text, std::string_view what, Index low) {
  TextLine line = text.expect_line(sdpa_syntax, what);
  try {
    const Index count = line.integer(what, low);
    expect_only_label(line, what);
    return count;
  } catch (const InputError& error) {
    throw InputError(fmt::format(
        "{}; if this is a graph or a table, make a problem of it with `blocksdp generate`",
        error.what()));
  }
}

Block parse_block(TextLine& line) {
  std::string_view field = line.peek();
  const bool is_marked_diagonal = field.ends_with('L') || field.ends_with('l');
  if (is_marked_diagonal || field.ends_with('S') || field.ends_with('s')) field.remove_suffix(1);
  const std::optional<Index> size = to_integer(field);
  if (!size) line.refuse_next("a block size");
  line.field();
  return {*size > 0 && !is_marked_diagonal ? BlockKind::psd : BlockKind::nonneg, std::abs(*size)};
}

SdpaHeader parse_header(TextReader& text) {
  SdpaHeader header{.rows = parse_count(text, "SDPA's number of constraints", 0)};
  const Index count = parse_count(text, "the number of blocks", 1);
  while (true) {
    TextLine line = text.expect_line(sdpa_syntax, "a block size");
    while (std::ssize(header.blocks) < count && !line.at_end()) {
      header.blocks.push_back(parse_block(line));
    }
    if (std::ssize(header.blocks) < count) continue;
    expect_only_label(line, fmt::format("the {} block sizes", count));
    try {
      validate(header.blocks);
    } catch (const InputError& error) {
      line.refuse(error.what());
    }
    return header;
  }
}

/// Whether the line starts with a matrix, a block and two indices, all in range.
bool starts_as_entry(TextLine line, const SdpaHeader& header) {
  const auto next_in = [&](Index low, Index high) {
    const std::optional<Index> value = to_integer(line.field());
    return value && *value >= low && *value <= high ? value : std::nullopt;
  };
  if (!next_in(-header.rows, header.rows)) return false;
  const std::optional<Index> block = next_in(1, std::ssize(header.blocks));
  if (!block) return false;
  const Index size = header.blocks[*block - 1].size;
  return next_in(1, size) && next_in(1, size);
}

double dense_number_count(const SdpaHeader& header) {
  double count = 0;
  for (const Block& block : header.blocks) {
    const auto size = static_cast<double>(block.size);
    count += block.kind == BlockKind::psd ? size * size : size;
  }
  return count * static_cast<double>(header.rows + 1);
}

/// Nothing marks the dense format, so the first lines vote. A faulty sparse file should still be
/// read as sparse, for the sake of its error message.
bool is_dense(TextReader& text, const SdpaHeader& header) {
  const std::vector<std::string> sample = text.look_ahead(sdpa_syntax, 64);
  Index like_entries = 0;
  Index numbers = 0;
  bool all_have_five = true;
  for (const std::string& content : sample) {
    const TextLine line(content, sdpa_syntax);
    like_entries += Index{starts_as_entry(line, header)};
    numbers += line.fields_left();
    all_have_five = all_have_five && line.fields_left() == 5;
  }
  const bool is_named_sparse = text.path().find(".dat-s") != std::string::npos;
  if (all_have_five && (like_entries == std::ssize(sample) || is_named_sparse)) return false;
  if (static_cast<double>(numbers) == dense_number_count(header)) return true;
  const bool has_braces = sample.front().find('{') != std::string::npos;
  return 2 * like_entries < std::ssize(sample) && (has_braces || !is_named_sparse);
}

void parse_sparse_body(TextReader& text, const SdpaHeader& header, Batcher<Coefficient>& out) {
  const Packing packing(header.blocks);
  while (std::optional<TextLine> line = next_sdpa_line(text)) {
    if (line->rest().starts_with('-') && to_integer(line->peek()).value_or(0) < 0) {
      line->refuse(
          "a negative matrix number marks an indicator constraint, which is not supported");
    }
    const Index matrix = line->integer("a matrix number", 0, header.rows);
    Coefficient entry = parse_sdpa_entry(*line, packing);
    entry.row = matrix - 1;
    out.add(entry);
  }
}

/// The numbers of the dense format, wherever its lines break.
class DenseNumbers {
 public:
  explicit DenseNumbers(TextReader& text) : text_(text) {}

  double next() {
    if (!has_more()) text_.refuse_end(expected);
    return line_->real(expected);
  }
  bool has_more() {
    if (line_ && line_->rest().starts_with("**")) return true;
    if (!line_ || line_->at_end()) line_ = next_sdpa_line(text_);
    return line_.has_value();
  }
  [[nodiscard]] const TextLine& line() const { return *line_; }

 private:
  static constexpr std::string_view expected =
      "a number of a dense matrix (the lines are not of the sparse form `matrix block i j value`)";

  TextReader& text_;
  std::optional<TextLine> line_;
};

void parse_dense_block(DenseNumbers& numbers, const Packing& packing, Index row, Index block,
                       Batcher<Coefficient>& out) {
  const auto [kind, n] = packing.blocks()[block];
  const bool is_matrix = kind == BlockKind::psd;
  std::vector<double> upper;  // By rows; it grows only as fast as the file is read.
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; is_matrix && j < i; ++j) {
      const double value = numbers.next();
      const double mirror = upper[j * n - triangle_size(j - 1) + i - j];
      if (std::abs(value - mirror) <= 1e-12 * std::abs(mirror)) continue;
      numbers.line().refuse(fmt::format(
          "block {} of F{} should be symmetric, but has {} at ({}, {}) and {} at ({}, {})",
          block + 1, row + 1, mirror, j + 1, i + 1, value, i + 1, j + 1));
    }
    for (Index j = i; j < (is_matrix ? n : i + 1); ++j) {
      const double value = upper.emplace_back(numbers.next());
      if (value != 0) out.add({row, packing.position({block, i, j}), value});
    }
  }
}

void parse_dense_body(TextReader& text, const SdpaHeader& header, Batcher<Coefficient>& out) {
  const Packing packing(header.blocks);
  DenseNumbers numbers(text);
  for (Index row = Coefficient::objective; row < header.rows; ++row) {
    for (Index block = 0; block < std::ssize(header.blocks); ++block) {
      parse_dense_block(numbers, packing, row, block, out);
    }
  }
  if (numbers.has_more()) {
    numbers.line().refuse_next(
        fmt::format("the file to end after the dense matrices F0 to F{}", header.rows));
  }
}

}  // namespace

SdpaHeader parse_sdpa(TextReader& text, Batcher<Coefficient>& out) {
  SdpaHeader header = parse_header(text);
  parse_sdpa_vector(text, header.rows, "objective values", out);
  if (is_dense(text, header)) {
    parse_dense_body(text, header, out);
  } else {
    parse_sparse_body(text, header, out);
  }
  return header;
}

void parse_csdp_solution(TextReader& text, Index rows, const Packing& packing,
                         Batcher<Coefficient>& out) {
  parse_sdpa_vector(text, rows, "values of y that the problem needs", out);
  while (std::optional<TextLine> line = next_sdpa_line(text)) {
    const Index matrix = line->integer("a matrix number", 1, 2) - 1;
    Coefficient entry = parse_sdpa_entry(*line, packing);
    entry.row = Coefficient::objective;
    entry.position += matrix * packing.length();
    out.add(entry);
  }
}

}  // namespace blocksdp
