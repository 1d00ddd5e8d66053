#include "formats/table_file.hpp"

#include "formats/assemble.hpp"
#include "formats/tables/parse.hpp"
#include "formats/text/root_text.hpp"

namespace blocksdp {

Table read_table(const Communicator& comm, const std::string& path, const TableOptions& options,
                 const Warn& warn) {
  TableHeader header;
  Table table;
  Batches<Coefficient> batches =
      RootText(comm, path, warn)
          .parse<Coefficient>([&](TextReader& text, Batcher<Coefficient>& out) {
            header = parse_table(text, options, out, table.reading);
          });
  comm.broadcast(header);
  table.rows = header.size.rows;
  table.columns = header.size.columns;
  const Index count = count_items(comm, batches);
  if (count == 0) refuse_file(path, "no cell has a value");
  check_plausible(path, table.rows, "rows", count, renumber_hint);
  check_plausible(path, table.columns, "columns", count, renumber_hint);

  const Frame frame{path, header.first_row + table.rows, header.first_column + table.columns,
                    Repeats::refused};
  table.cells = assemble(comm, std::move(batches), frame).entries();
  for (MatrixEntry& cell : table.cells) {
    cell.row -= header.first_row;
    cell.column -= header.first_column;
  }
  return table;
}

}  // namespace blocksdp
