#include "formats/hdf5/solution_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/hdf5/problem_file.hpp"
#include "formats/hdf5/reader.hpp"
#include "formats/hdf5/run_groups.hpp"
#include "formats/hdf5/writer.hpp"
#include "formats/input_file.hpp"
#include "formats/summary_fields.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"
#include "problem/factor/factor.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

constexpr const char* solution_format = "blocksdp-solution";
constexpr Index solution_format_version = 1;

using Figures = std::map<std::string, double>;

struct FieldWriter {
  Hdf5Writer& file;

  void operator()(const char* name, Status status) const {
    file.set(name, std::string(to_string(status)));
  }
  void operator()(const char* name, int value) const { file.set(name, Index{value}); }
  void operator()(const char* name, const auto& value) const { file.set(name, value); }
};

Status read_status(const Hdf5Reader& file) {
  const std::string text = file.text("status");
  for (int code = 0; code <= static_cast<int>(Status::numerical_failure); ++code) {
    if (text == to_string(static_cast<Status>(code))) return static_cast<Status>(code);
  }
  file.refuse(fmt::format("attribute 'status' is {}, which is no status", excerpt(text)));
}

/// A file from another program may lack any field but the status.
struct FieldReader {
  const Hdf5Reader& file;

  void operator()(const char* /*name*/, Status& status) const { status = read_status(file); }
  void operator()(const char* name, std::string& value) const {
    if (file.has_attribute(name)) value = file.text(name);
  }
  void operator()(const char* name, double& value) const {
    value = file.has_attribute(name) ? file.number(name) : std::nan("");
  }
  template <std::integral Integer>
  void operator()(const char* name, Integer& value) const {
    if (file.has_attribute(name)) value = static_cast<Integer>(file.integer(name));
  }
};

Figures read_figures(const Hdf5Reader& file, const std::string& group) {
  Figures figures;
  for (const std::string& name : file.attributes(group)) figures[name] = file.number(name, group);
  return figures;
}

void write_summary(Hdf5Writer& file, const Result& result) {
  for_each_summary_field(result, FieldWriter{file});
  file.write_whole("/dimacs", result.measures.dimacs);
  file.write_whole("/peak_memory_bytes", result.peak_memory_bytes);
  for (const auto& [name, seconds] : result.phases) file.set(name, seconds, "/phases");
  for (const auto& [name, value] : result.details) file.set(name, value, "/details");
  for (const auto& [name, column] : result.history) file.write_whole("/history/" + name, column);
}

std::string factor_name(std::size_t block) { return fmt::format("/factors/{}", block); }

bool has_factor(const Block& block) { return block.kind == BlockKind::psd && block.size > 0; }

void write_factors(const Problem& problem, Hdf5Writer& file, const Solution& solution) {
  const FactorLayout layout(problem.blocks);
  if (problem.blocks.size() == 1 && layout.rows() > 0) {
    return file.write(factor_name(0), *solution.factor);
  }
  const std::vector<DenseRows> factors = split_factor(problem, solution);
  for (std::size_t block = 0; block < factors.size(); ++block) {
    if (has_factor(problem.blocks[block])) file.write(factor_name(block), factors[block]);
  }
  file.write("/scalars", solution.x);
}

void write_expanded(const Problem& problem, Hdf5Writer& file, const Solution& solution) {
  const FactorExpansion expansion(problem, solution);
  const Partition& piece = expansion.positions();
  file.write("/x", piece.length(),
             [&](Index done, Span out) { expansion.form_x(piece.begin() + done, out); });
  file.write("/z", piece.length(),
             [&](Index done, Span out) { expansion.form_z(piece.begin() + done, out); });
}

void write_vectors(const Problem& problem, Hdf5Writer& file, const Solution& solution,
                   Factors factors) {
  const Communicator comm(problem.comm);
  if (solution.factor) {
    (factors == Factors::kept ? write_factors : write_expanded)(problem, file, solution);
  } else {
    file.write("/x", solution.x);
    file.write("/z", solution.z);
  }
  file.write("/y", solution.y);
  if (comm.any(!solution.w.empty())) file.write("/w", solution.w);
  if (comm.any(!solution.t.empty())) file.write("/t", solution.t);
}

void expect_finite(const Hdf5Reader& file, const std::string& name,
                   const std::vector<double>& piece) {
  const Index before = file.comm().sum_before(std::ssize(piece));
  collectively(file.comm(), [&] {
    const auto bad = std::ranges::find_if(piece, [](double v) { return !std::isfinite(v); });
    if (bad == piece.end()) return;
    file.refuse(
        fmt::format("element {} of dataset {} is {}", before + (bad - piece.begin()), name, *bad));
  });
}

std::vector<double> read_vector(const Hdf5Reader& file, const std::string& name,
                                const Partition& cut, std::string_view what) {
  file.expect_length(name, cut.total(), fmt::format("{} in the problem", what));
  std::vector<double> piece = file.read<double>(name, cut.begin(), cut.length());
  expect_finite(file, name, piece);
  return piece;
}

DenseRows read_block_factor(const Hdf5Reader& file, std::size_t block, Index order) {
  const std::string name = factor_name(block);
  DenseRows factor = file.read_rows(name);
  const Index rows =
      file.comm().sum(std::ssize(factor.values)) / std::max(factor.columns, Index{1});
  if (rows != order) {
    file.refuse(fmt::format("dataset {} is {} by {}, but the problem's block has order {}", name,
                            rows, factor.columns, order));
  }
  expect_finite(file, name, factor.values);
  return factor;
}

void read_factors(const Hdf5Reader& file, const Problem& problem, Solution& solution) {
  if (!admits_factor(shape_of(problem))) {
    file.refuse("it holds factors, but the problem has Q, bounds or second-order cones");
  }
  std::vector<DenseRows> factors(problem.blocks.size());
  for (std::size_t block = 0; block < factors.size(); ++block) {
    if (!has_factor(problem.blocks[block])) continue;
    factors[block] = read_block_factor(file, block, problem.blocks[block].size);
  }
  solution.factor = factors.size() == 1 ? std::move(factors[0]) : stack_factors(problem, factors);
  if (const Index scalars = FactorLayout(problem.blocks).scalars(); scalars > 0) {
    solution.x = read_vector(file, "/scalars", Partition::even(file.comm(), scalars),
                             "variables outside the PSD blocks");
  }
}

}  // namespace

void write_hdf5_solution(const Problem& problem, const Result& result, const RunRecord& run,
                         Factors factors, const std::string& path) {
  Hdf5Writer file(problem.comm, path);
  file.set("format", solution_format);
  file.set("version", solution_format_version);
  if (problem.dualized) file.set("dualized", Index{1});
  write_summary(file, result);
  write_run_record(file, run, shape_of(problem));
  write_blocks(file, problem.blocks);
  write_vectors(problem, file, result.solution, factors);
  for (const auto& [name, rows] : result.model) {
    if (rows.columns == 1) {
      file.write("/model/" + name, rows.values);
    } else {
      file.write("/model/" + name, rows);
    }
  }
  file.commit();
}

StoredSolution read_hdf5_solution(const Problem& problem, const std::string& path) {
  const Communicator comm(problem.comm);
  const Hdf5Reader file(comm, path);
  file.expect_format(solution_format, solution_format_version);
  StoredSolution stored;
  if (file.has_attribute("status")) stored.status = read_status(file);

  const Shape shape = shape_of(problem);
  const Partition point = Partition::even(comm, shape.point_length());
  Solution& solution = stored.solution;
  solution.y = read_vector(file, "/y", Partition::of_pieces(comm, std::ssize(problem.b)), "rows");
  if (file.has("/factors") || file.has("/scalars")) {
    read_factors(file, problem, solution);
  } else {
    solution.x = read_vector(file, "/x", point, "packed entries");
    solution.z = read_vector(file, "/z", point, "packed entries");
  }
  if (shape.inequality_rows > 0) {
    const Partition rows = Partition::of_pieces(comm, problem.inequalities.rows.count());
    solution.w = read_vector(file, "/w", rows, "rows of B");
  }
  if (shape.has_bounds) solution.t = read_vector(file, "/t", point, "packed entries");
  return stored;
}

Result read_summary(MPI_Comm comm, const std::string& path) {
  const Hdf5Reader file(comm, path);
  file.expect_format(solution_format, solution_format_version);
  Result result;
  for_each_summary_field(result, FieldReader{file});
  result.measures.dimacs.fill(std::nan(""));
  if (file.has("/dimacs")) {
    file.expect_length("/dimacs", std::ssize(result.measures.dimacs), "DIMACS errors");
    std::ranges::copy(file.read_whole<double>("/dimacs"), result.measures.dimacs.begin());
  }
  if (file.has("/peak_memory_bytes")) {
    result.peak_memory_bytes = file.read_whole<Index>("/peak_memory_bytes");
  }
  result.phases = read_figures(file, "/phases");
  result.details = read_figures(file, "/details");
  for (const std::string& name : file.members("/history")) {
    if (!result.history.empty()) {
      const auto& [first, column] = *result.history.begin();
      file.expect_length("/history/" + name, std::ssize(column), "in /history/" + first);
    }
    result.history[name] = file.read_whole<double>("/history/" + name);
  }
  return result;
}

}  // namespace blocksdp
