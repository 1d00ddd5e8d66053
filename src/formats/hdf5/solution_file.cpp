#include "formats/hdf5/solution_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/hdf5/problem_file.hpp"
#include "formats/hdf5/reader.hpp"
#include "formats/hdf5/writer.hpp"
#include "formats/input_file.hpp"
#include "formats/summary_fields.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"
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

void write_vectors(const Communicator& comm, Hdf5Writer& file, const Solution& solution) {
  if (solution.factor) {
    file.write("/factors/0", *solution.factor);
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

DenseRows read_factor(const Hdf5Reader& file, const std::vector<Block>& blocks) {
  if (blocks.size() != 1 || blocks.front().kind != BlockKind::psd) {
    file.refuse("it holds a factor, but the problem is not a single PSD block");
  }
  DenseRows factor = file.read_rows("/factors/0");
  const Index rows =
      file.comm().sum(std::ssize(factor.values)) / std::max(factor.columns, Index{1});
  if (rows != blocks.front().size) {
    file.refuse(fmt::format("dataset /factors/0 is {} by {}, but the problem's block has order {}",
                            rows, factor.columns, blocks.front().size));
  }
  expect_finite(file, "/factors/0", factor.values);
  return factor;
}

}  // namespace

void write_hdf5_solution(const Problem& problem, const Result& result, const std::string& path) {
  Hdf5Writer file(problem.comm, path);
  file.set("format", solution_format);
  file.set("version", solution_format_version);
  if (problem.dualized) file.set("dualized", Index{1});
  write_summary(file, result);
  write_blocks(file, problem.blocks);
  write_vectors(problem.comm, file, result.solution);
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
  const Partition point = Partition::even(comm, shape.point_length);
  Solution& solution = stored.solution;
  solution.y = read_vector(file, "/y", Partition::of_pieces(comm, std::ssize(problem.b)), "rows");
  if (file.has("/factors")) {
    solution.factor = read_factor(file, problem.blocks);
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
