#include "blocksdp/models/completion.hpp"

#include <fmt/format.h>

#include "blocksdp/error.hpp"
#include "cli/generate/data_input.hpp"
#include "formats/text/writer.hpp"

namespace blocksdp::cli {
namespace {

void write_csv(const Communicator& world, const DenseRows& matrix, const std::string& path) {
  TextWriter writer(world, path);
  writer.write_pieces(std::ssize(matrix.values), [&](Index k, std::string& text) {
    text += fmt::format("{}{}", matrix.values[k], (k + 1) % matrix.columns == 0 ? '\n' : ',');
  });
  writer.commit();
}

class CompletionGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.input("ENTRIES", path_, "The observed entries, as CSV or Matrix Market",
                    Need::optional);
    input_.declare(arguments);
    arguments.option("--rows", matrix_.rows,
                     "Rows of the matrix; with ENTRIES, only if the last are unobserved",
                     Need::optional);
    arguments.option("--rank", matrix_.rank, "Rank of a random matrix", Need::optional);
    arguments.option("--fr", freedom_ratio_,
                     "Its degrees of freedom over the number of observations", Need::optional);
    arguments.seed(matrix_.seed);
    arguments.output("--truth", truth_, "Write all of the random matrix to this CSV file",
                     Need::optional);
    arguments.output(
        "--truth-factors", truth_factors_,
        "Write L above R to this CSV file, where the random matrix is L times R transposed",
        Need::optional);
    arguments.footer(
        "Without ENTRIES, --rows asks for a random matrix. Solving the problem also gives the "
        "completed matrix.");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    return generate(path_.empty() ? random_model(world) : read_model(world), world.handle());
  }

  [[nodiscard]] CompletionModel random_model(const Communicator& world) const {
    if (matrix_.rows == 0)
      throw InputError("give a file of ENTRIES, or --rows for a random matrix");
    LowRankMatrix matrix = matrix_;
    if (!input_.options().columns.empty()) {
      throw InputError("--columns is a number for a random matrix");
    }
    matrix.columns = input_.column_count() == 0 ? matrix.rows : input_.column_count();
    CompletionModel model = sample(matrix, freedom_ratio_, world.handle());
    if (!truth_.empty()) write_csv(world, entries_of(matrix, world.handle()), truth_);
    if (!truth_factors_.empty())
      write_csv(world, factors_of(matrix, world.handle()), truth_factors_);
    return model;
  }

  [[nodiscard]] CompletionModel read_model(const Communicator& world) const {
    if (!truth_.empty() || !truth_factors_.empty())
      throw InputError("--truth is for a random matrix, not for a file of ENTRIES");
    Table table = input_.table(world, path_);
    const auto size = [&](const char* name, Index given, Index read) {
      if (given == 0 || given >= read) return std::max(given, read);
      throw InputError(fmt::format("--{} is {}, but {} has {}", name, given, path_, read));
    };
    return {size("rows", matrix_.rows, table.rows),
            size("columns", input_.column_count(), table.columns), std::move(table.cells)};
  }

  std::string path_;
  DataInput input_{DataInput::Kind::table};
  std::string truth_;
  std::string truth_factors_;
  LowRankMatrix matrix_;
  double freedom_ratio_ = 0.2;
};

const Subcommand completion_entry("generate completion",
                                  "The matrix of least nuclear norm with some given entries.",
                                  make<CompletionGenerator>);

}  // namespace
}  // namespace blocksdp::cli
