#include "cli/generate/data_input.hpp"

#include <fmt/format.h>

#include "blocksdp/error.hpp"
#include "formats/graph_file.hpp"
#include "formats/table_file.hpp"
#include "formats/tables/csv_cells.hpp"
#include "formats/text/writer.hpp"
#include "solver/describe.hpp"

namespace blocksdp::cli {
namespace {

std::optional<bool> yes_or_no(std::string_view flag, const std::string& word) {
  if (word.empty()) return std::nullopt;
  if (word == "yes" || word == "no") return word == "yes";
  throw InputError(fmt::format("{} is {}, but must be yes or no", flag, excerpt(word)));
}

TableLayout layout_named(std::string_view name) {
  if (name.empty() || name == "auto") return TableLayout::automatic;
  if (name == "dense") return TableLayout::dense;
  if (name == "entries") return TableLayout::entries;
  throw InputError("--layout is " + excerpt(name) + ", but must be auto, dense or entries");
}

void append_names(std::string_view axis, const std::vector<std::string>& names, std::string& text) {
  // A name is as it stood between its quotes, so any of its own are doubled already.
  for (std::size_t k = 0; k < names.size(); ++k) {
    text += fmt::format("{},{},\"{}\"\n", axis, k, names[k]);
  }
}

}  // namespace

void DataInput::declare(Arguments& arguments) {
  const bool is_graph = kind_ == Kind::graph;
  if (!is_graph) {
    arguments.text("--layout", layout_, "auto|dense|entries",
                   "Whether a line of CSV is a row of the matrix, or row, column and value");
  }
  arguments.repeated(
      "--columns", columns_, is_graph ? "I,J[,WEIGHT]" : "ROW,COLUMN,VALUE",
      fmt::format("Which columns of the file to read, by name or by number from 1{}",
                  kind_ == Kind::table ? ". One number is the matrix's width, as --rows is its "
                                         "height; a random matrix is otherwise square"
                                       : ""));
  arguments.text("--header", header_, "yes|no",
                 is_graph ? "Whether the first line is `n m` or names, and not an edge"
                          : "Whether the first line names the columns");
  if (!is_graph) {
    arguments.text("--labels", labels_, "yes|no", "Whether the first column names the rows");
  }
  if (kind_ == Kind::symmetric_table) {
    arguments.text("--diagonal", diagonal_, "yes|no", "Whether a triangle includes the diagonal");
  }
  arguments.flag("--renumber", renumbers_, "Number the ids as they appear, as is done for names");
  arguments.output("--names", names_path_, "Write each name with its index, from 0, as CSV",
                   Need::optional);
}

TableOptions DataInput::options() const {
  TableOptions options;
  options.layout = layout_named(layout_);
  options.has_header = yes_or_no("--header", header_);
  options.has_labels = yes_or_no("--labels", labels_);
  options.has_diagonal = yes_or_no("--diagonal", diagonal_);
  options.renumbers = renumbers_;
  options.is_symmetric = kind_ != Kind::table;
  for (const std::string& given : columns_) {
    if (kind_ == Kind::table && to_integer(given)) continue;
    const Cells parts = split_cells(given, ',');
    if (parts.size() != 3 && (parts.size() != 2 || kind_ != Kind::graph)) {
      throw InputError(fmt::format("--columns is {}, but must list {} columns, as in 1,2,4",
                                   excerpt(given),
                                   kind_ == Kind::graph ? "two or three" : "three"));
    }
    options.columns.assign(parts.begin(), parts.end());
  }
  if (options.layout == TableLayout::dense && !options.columns.empty()) {
    throw InputError(
        "--columns picks the parts of an entry, so it does not go with --layout dense");
  }
  return options;
}

Index DataInput::column_count() const {
  Index count = 0;
  for (const std::string& given : columns_) count = to_integer(given).value_or(count);
  return count;
}

Graph DataInput::graph(const Communicator& world, const std::string& path) const {
  Graph graph = read_graph(world, path, warn, options());
  const Index edges = world.sum(std::ssize(graph.edges));
  print_line(world, labelled("read", fmt::format("{}: {}", path, graph.reading.layout)));
  print_line(world, labelled("graph", fmt::format("order {}, with {}", graph.vertices,
                                                  counted(edges, "edge"))));
  write_names(world, graph.reading);
  return graph;
}

Table DataInput::table(const Communicator& world, const std::string& path) const {
  Table table = read_and_show_table(world, path, options());
  write_names(world, table.reading);
  return table;
}

void DataInput::write_names(const Communicator& world, const Reading& reading) const {
  if (names_path_.empty()) return;
  std::string text = "axis,index,name\n";
  append_names(kind_ == Kind::graph ? "vertex" : "row", reading.row_names, text);
  append_names("column", reading.column_names, text);
  write_text_file(world, names_path_, text);
}

Table read_and_show_table(const Communicator& world, const std::string& path,
                          const TableOptions& options) {
  Table table = read_table(world, path, options, warn);
  const Index values = world.sum(std::ssize(table.cells));
  print_line(world, labelled("read", fmt::format("{}: {}", path, table.reading.layout)));
  print_line(world, labelled("matrix", fmt::format("{} by {}, with {}", table.rows, table.columns,
                                                   counted(values, "value"))));
  return table;
}

}  // namespace blocksdp::cli
