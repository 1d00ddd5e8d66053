#include "formats/table_file.hpp"

#include "blocksdp/error.hpp"
#include "formats/assemble.hpp"
#include "formats/tables/parse.hpp"
#include "formats/text/root_text.hpp"

namespace blocksdp {

TableLayout table_layout(std::string_view name) {
  if (name.empty() || name == "auto") return TableLayout::automatic;
  if (name == "dense") return TableLayout::dense;
  if (name == "entries") return TableLayout::entries;
  throw InputError("--layout is " + excerpt(name) + ", but must be auto, dense or entries");
}

Table read_table(const Communicator& comm, const std::string& path, TableLayout layout,
                 const Warn& warn) {
  TableHeader header;
  Batches<Coefficient> batches =
      RootText(comm, path, warn)
          .parse<Coefficient>([&](TextReader& text, Batcher<Coefficient>& out) {
            header = parse_table(text, layout, out);
          });
  comm.broadcast(header);
  const auto [rows, columns] = header.size;
  const Index count = count_items(comm, batches);
  if (count == 0) refuse_file(path, "no cell has a value");
  check_plausible(path, columns, "columns", count);

  const Index first = header.first_index;
  const Frame frame{path, first + rows, first + columns, Repeats::refused};
  Table table{rows, columns, assemble(comm, std::move(batches), frame).entries()};
  for (MatrixEntry& cell : table.cells) {
    cell.row -= first;
    cell.column -= first;
  }
  return table;
}

}  // namespace blocksdp
