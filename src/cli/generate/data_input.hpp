#pragma once

#include "cli/command.hpp"
#include "formats/tables/options.hpp"
#include "problem/graph.hpp"
#include "problem/table.hpp"

namespace blocksdp::cli {

/// The flags that say how a model's graph or table is laid out. Reading prints what was understood.
class DataInput {
 public:
  enum class Kind { graph, table, symmetric_table };

  explicit DataInput(Kind kind) : kind_(kind) {}

  void declare(Arguments& arguments);

  /// These throw InputError for a bad flag.
  [[nodiscard]] TableOptions options() const;
  /// From `--columns N`, or else 0.
  [[nodiscard]] Index column_count() const;

  /// Collective. They also write the file of `--names`.
  [[nodiscard]] Graph graph(const Communicator& world, const std::string& path) const;
  [[nodiscard]] Table table(const Communicator& world, const std::string& path) const;

 private:
  void write_names(const Communicator& world, const Reading& reading) const;

  Kind kind_;
  std::string layout_;
  std::vector<std::string> columns_;
  std::string header_;
  std::string labels_;
  std::string diagonal_;
  bool renumbers_ = false;
  std::string names_path_;
};

/// Collective: reads a table, and prints how.
Table read_and_show_table(const Communicator& world, const std::string& path,
                          const TableOptions& options);

}  // namespace blocksdp::cli
