// One libFuzzer target per parser, chosen by the environment variable FUZZ_TARGET. An input may be
// refused with InputError; whatever a parser accepts must lie within the sizes that it reports.

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <map>

#include "blocksdp/error.hpp"
#include "formats/cbf/standard_form.hpp"
#include "formats/graphs/parse.hpp"
#include "formats/sdpa/parse.hpp"
#include "formats/tables/csv_cells.hpp"
#include "formats/tables/parse.hpp"

namespace blocksdp {
namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

template <class T>
struct Collected {
  std::vector<T> items;
  Batcher<T> out{[this](auto batch) { items.insert(items.end(), batch.begin(), batch.end()); }};

  const std::vector<T>& all() {
    out.flush();
    return items;
  }
};

void require_within(Collected<Coefficient>& parsed, Index rows, Index columns, Index first = 0,
                    Index first_column = 0) {
  for (const Coefficient& entry : parsed.all()) {
    require(entry.row >= Coefficient::right_side && entry.row < first + rows);
    require(entry.row < 0 || entry.row >= first);
    require(entry.position >= first_column && !std::isnan(entry.value));
    require(entry.position <
            first_column + (entry.row == Coefficient::right_side ? rows : columns));
  }
}

void fuzz_sdpa(TextReader& text) {
  Collected<Coefficient> parsed;
  const SdpaHeader header = parse_sdpa(text, parsed.out);
  require_within(parsed, header.rows, Packing(header.blocks).length());
}

void fuzz_csdp(TextReader& text) {
  const Packing packing({{BlockKind::psd, 3}, {BlockKind::nonneg, 2}});
  Collected<Coefficient> parsed;
  parse_csdp_solution(text, 2, packing, parsed.out);
  require_within(parsed, 2, 2 * packing.length());
}

void fuzz_cbf(TextReader& text) {
  starts_as_cbf(text);
  Collected<CbfEntry> entries;
  const CbfStructure model = parse_cbf(text, entries.out);
  const StandardForm form(model, text.path(), std::ssize(entries.all()));
  Collected<Coefficient> parsed;
  for (const CbfEntry& entry : entries.all()) {
    if (const std::optional<Coefficient> converted = form.convert(entry))
      parsed.out.add(*converted);
  }
  form.add_slacks(std::max(Index{0}, form.rows() - 100), form.rows(), parsed.out);
  require_within(parsed, form.rows(), Packing(form.empty_problem().blocks).length());
}

/// The first line's length picks the flags, and most often none.
TableOptions some_options(TextReader& text) {
  const std::vector<std::string> first = text.look_ahead(csv_syntax, 1);
  const std::size_t length = first.empty() ? 0 : first.front().size();
  TableOptions options;
  options.is_symmetric = length % 2 == 0;
  if (length % 5 == 0) options.layout = static_cast<TableLayout>(length % 3);
  if (length % 7 < 2) options.has_header = length % 7 == 0;
  if (length % 11 < 2) options.has_labels = length % 11 == 0;
  if (length % 13 < 4) options.has_diagonal = length % 13 < 2;
  if (length % 17 == 0) options.columns = {"2", "user", "3"};
  options.renumbers = length % 19 == 0;
  return options;
}

void fuzz_graph(TextReader& text) {
  Collected<Coefficient> parsed;
  Reading reading;
  const GraphHeader header = parse_graph(text, some_options(text), parsed.out, reading);
  require_within(parsed, header.vertices, header.vertices, header.first_vertex,
                 header.first_vertex);
}

void fuzz_table(TextReader& text) {
  Collected<Coefficient> parsed;
  Reading reading;
  const auto [size, first_row, first_column] =
      parse_table(text, some_options(text), parsed.out, reading);
  require_within(parsed, size.rows, size.columns, first_row, first_column);
}

}  // namespace
}  // namespace blocksdp

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace blocksdp;
  static const std::map<std::string, void (*)(TextReader&)> targets{{"sdpa", fuzz_sdpa},
                                                                    {"csdp", fuzz_csdp},
                                                                    {"cbf", fuzz_cbf},
                                                                    {"graph", fuzz_graph},
                                                                    {"table", fuzz_table}};
  static const char* const name = std::getenv("FUZZ_TARGET");
  static const auto target = targets.at(name != nullptr ? name : "sdpa");

  // A file in memory, so that gzip and the encodings are fuzzed with each parser.
  static const int file = memfd_create("input", 0);
  require(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == static_cast<ssize_t>(size));
  try {
    TextReader text("/proc/self/fd/" + std::to_string(file));
    target(text);
  } catch (const InputError&) {
    // A refusal is a right answer to most inputs.
  }
  return 0;
}
