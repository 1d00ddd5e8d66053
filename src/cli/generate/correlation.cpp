#include "blocksdp/models/correlation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "blocksdp/error.hpp"
#include "cli/generate/data_input.hpp"
#include "parallel/collective_error.hpp"

namespace blocksdp::cli {
namespace {

void expect_square(const Table& table, const std::string& path) {
  if (table.rows == table.columns) return;
  const char* hint =
      table.rows == table.columns + 1   ? "; if its first line is a header, give --header yes"
      : table.rows + 1 == table.columns ? "; if its first column holds labels, give --labels yes"
                                        : "";
  throw InputError(fmt::format("{} has {} rows and {} columns, but must be square{}", path,
                               table.rows, table.columns, hint));
}

class CorrelationGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.input("MATRIX", path_, "The symmetric matrix G, as CSV or Matrix Market",
                    Need::required);
    arguments.input("--weights", weights_path_,
                    "A matrix H of the same order; an entry left out is 0", Need::optional);
    arguments.text("--missing", missing_, "zero|free", "What an entry left out of G stands for");
    input_.declare(arguments);
    arguments.footer(
        "The objective is half the sum of (H_ij (X_ij - G_ij))^2. The solution holds X as "
        "/model/correlation.");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    CorrelationModel model{.missing = missing()};
    Table matrix = input_.table(world, path_);
    expect_square(matrix, path_);
    model.order = matrix.rows;
    model.entries = std::move(matrix.cells);
    if (!weights_path_.empty()) {
      Table weights = read_weights(world, matrix);
      model.weights = std::move(weights.cells);
    }
    try {
      return generate(model, world.handle());
    } catch (const InputError& error) {
      const std::string also = weights_path_.empty() ? "" : " with " + weights_path_;
      throw InputError(fmt::format("{}{}: {}", path_, also, error.what()));
    }
  }

  [[nodiscard]] Table read_weights(const Communicator& world, const Table& matrix) const {
    TableOptions options = input_.options();
    // Weights need no ones on their diagonal, whose absence shows in their order instead.
    options.has_diagonal = options.has_diagonal.value_or(true);
    Table weights = read_and_show_table(world, weights_path_, options);
    expect_square(weights, weights_path_);
    if (weights.rows != matrix.rows) {
      throw InputError(fmt::format("{} has order {}, but {} has order {}", weights_path_,
                                   weights.rows, path_, matrix.rows));
    }
    on_root(world, [&] {
      const std::vector<std::string>& names = weights.reading.row_names;
      const std::vector<std::string>& known = matrix.reading.row_names;
      if (names == known || !std::ranges::is_permutation(names, known)) return;
      throw InputError(
          fmt::format("{} names its rows in another order than {}", weights_path_, path_));
    });
    return weights;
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
  DataInput input_{DataInput::Kind::symmetric_table};
};

const Subcommand correlation_entry("generate correlation",
                                   "The correlation matrix nearest to a given matrix.",
                                   make<CorrelationGenerator>);

}  // namespace
}  // namespace blocksdp::cli
