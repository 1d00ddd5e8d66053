#include <fmt/format.h>

#include "blocksdp/error.hpp"
#include "blocksdp/models/correlation.hpp"
#include "cli/command.hpp"
#include "formats/table_file.hpp"

namespace blocksdp::cli {
namespace {

class CorrelationGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.input("MATRIX", path_, "The symmetric matrix G, as CSV or Matrix Market",
                    Need::required);
    arguments.input("--weights", weights_path_,
                    "A matrix H of the same order; an entry left out is 0", Need::optional);
    arguments.text("--missing", missing_, "zero|free", "What an entry left out of G stands for");
    arguments.text("--layout", layout_, "auto|dense|entries",
                   "Whether a line of CSV is a row of the matrix, or row, column and value");
    arguments.footer(
        "The objective is half the sum of (H_ij (X_ij - G_ij))^2. The solution holds X as "
        "/model/correlation.");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    CorrelationModel model{.missing = missing()};
    Table matrix = read_square(world, path_);
    model.order = matrix.rows;
    model.entries = std::move(matrix.cells);
    if (!weights_path_.empty()) {
      Table weights = read_square(world, weights_path_);
      if (weights.rows != model.order) {
        throw InputError(fmt::format("{} has order {}, but {} has order {}", weights_path_,
                                     weights.rows, path_, model.order));
      }
      model.weights = std::move(weights.cells);
    }
    try {
      return generate(model, world.handle());
    } catch (const InputError& error) {
      const std::string also = weights_path_.empty() ? "" : " with " + weights_path_;
      throw InputError(fmt::format("{}{}: {}", path_, also, error.what()));
    }
  }

  [[nodiscard]] Table read_square(const Communicator& world, const std::string& path) const {
    Table table = read_table(world, path, table_layout(layout_), warn);
    if (table.rows == table.columns) return table;
    throw InputError(fmt::format("{} has {} rows and {} columns, but must be square", path,
                                 table.rows, table.columns));
  }

  [[nodiscard]] CorrelationModel::Missing missing() const {
    if (missing_.empty()) return CorrelationModel::Missing::error;
    if (missing_ == "zero") return CorrelationModel::Missing::zero;
    if (missing_ == "free") return CorrelationModel::Missing::free;
    throw InputError(fmt::format("--missing is {}, but must be zero or free", missing_));
  }

  std::string path_;
  std::string weights_path_;
  std::string missing_;
  std::string layout_;
};

const Subcommand correlation_entry("generate correlation",
                                   "The correlation matrix nearest to a given matrix.",
                                   make<CorrelationGenerator>);

}  // namespace
}  // namespace blocksdp::cli
