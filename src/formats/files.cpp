#include "formats/files.hpp"

#include <algorithm>
#include <initializer_list>

#include "blocksdp/error.hpp"
#include "formats/atomic_file.hpp"
#include "formats/cbf/files.hpp"
#include "formats/cbf/parse.hpp"
#include "formats/hdf5/problem_file.hpp"
#include "formats/hdf5/solution_file.hpp"
#include "formats/mat/files.hpp"
#include "formats/sdpa/files.hpp"
#include "problem/rows.hpp"
#include "problem/validate.hpp"

namespace blocksdp {
namespace {

using Content = InputFile::Content;

enum class Output { hdf5, sdpa, cbf, csdp, matlab };

bool has_extension(const std::string& path, std::initializer_list<std::string_view> extensions) {
  const std::string name = lower_case(path);
  return std::ranges::any_of(extensions, [&](auto ending) { return name.ends_with(ending); });
}

bool is_named_hdf5(const std::string& path) { return has_extension(path, {".h5", ".hdf5"}); }

Output problem_output(const std::string& path) {
  if (is_named_hdf5(path)) return Output::hdf5;
  if (has_extension(path, {".dat-s", ".dat-s.gz", ".sdpa", ".sdpa.gz"})) return Output::sdpa;
  if (has_extension(path, {".cbf", ".cbf.gz"})) return Output::cbf;
  refuse_file(path, "unknown extension; a problem is written as .h5, .dat-s[.gz] or .cbf[.gz]");
}

Output solution_output(const std::string& path) {
  if (is_named_hdf5(path)) return Output::hdf5;
  if (has_extension(path, {".sol", ".sol.gz"})) return Output::csdp;
  if (has_extension(path, {".mat"})) return Output::matlab;
  refuse_file(path, "unknown extension; a solution is written as .h5, .mat or .sol[.gz]");
}

void check_output(const Communicator& comm, const std::string& path, Output format) {
  on_root(comm, [&] {
    if (format == Output::hdf5) AtomicFile::expect_regular(path);
    AtomicFile::probe(path);
  });
  // MPI-IO may refuse what the root alone can write. Without a commit, this leaves no trace.
  if (format == Output::hdf5 && comm.size() > 1) const Hdf5Writer trial(comm, path);
}

Warn on_root_only(const Communicator& comm, const Warn& warn) {
  return comm.is_root() && warn ? warn : [](std::string_view /*warning*/) {};
}

/// A file that the root has opened once, as a pipe demands.
struct Opened {
  Opened(const Communicator& comm, const std::string& path) {
    on_root(comm, [&] { content = file.emplace(path).content(); });
    comm.broadcast(content);
  }

  std::optional<InputFile> file;
  Content content = Content::text;
};

Problem read_unchecked(const Communicator& comm, const std::string& path, const Warn& warn) {
  Opened input(comm, path);
  if (input.content == Content::hdf5) return read_hdf5_problem(comm, path, warn);
  if (input.content == Content::matlab) return read_mat(comm, std::move(input.file), path, warn);
  RootText text(comm, std::move(input.file), path, warn);
  return text.inspect(starts_as_cbf) ? read_cbf(text) : read_sdpa(text);
}

/// Loading allocates nothing by the blocks' sizes, but whatever comes next would.
void check_declared_size(const std::string& path, const Shape& shape) {
  Index order = 0;
  for (const Block& block : shape.blocks()) order += block.size;
  check_plausible(path, order, "as the total size of its blocks",
                  shape.nonzeros + shape.objective_nonzeros + shape.inequality_nonzeros);
}

}  // namespace

Problem read_problem(MPI_Comm comm, const std::string& path, const Warn& warn) {
  Problem problem = read_unchecked(comm, path, on_root_only(comm, warn));
  try {
    validate(problem);
  } catch (const InputError& error) {
    refuse_file(path, error.what());
  }
  check_declared_size(path, shape_of(problem));
  tidy_and_balance(problem);
  return problem;
}

std::optional<Shape> read_shape(const Communicator& comm, const std::string& path) {
  bool is_hdf5 = false;
  // A look at a pipe would take its first bytes from the reader that comes next.
  on_root(comm, [&] {
    is_hdf5 = !AtomicFile::is_stream(path) && InputFile(path).content() == Content::hdf5;
  });
  if (!comm.any(is_hdf5)) return std::nullopt;
  Shape shape = read_hdf5_shape(comm, path);
  check_declared_size(path, shape);
  return shape;
}

void write_problem(const Problem& problem, const std::string& path, const Warn& warn) {
  const Output format = problem_output(path);
  validate(problem);
  if (problem.matrix_free != nullptr) refuse_file(path, "no file can hold a matrix-free operator");
  if (format == Output::hdf5) return write_hdf5_problem(problem, path);

  // The text formats allow no repeated entries.
  Problem tidied = problem;
  tidy_and_balance(tidied);
  if (format == Output::cbf) return write_cbf(std::move(tidied), path);
  write_sdpa(tidied, path, on_root_only(problem.comm, warn));
}

StoredSolution read_solution(const Problem& problem, const std::string& path) {
  Opened input(problem.comm, path);
  if (input.content == Content::hdf5) return read_hdf5_solution(problem, path);
  if (input.content == Content::matlab) {
    refuse_file(path, "a solution is read from .h5 or .sol, but not from a MAT file");
  }
  RootText text(problem.comm, std::move(input.file), path);
  return {read_csdp_solution(problem, text)};
}

void write_solution(const Problem& problem, const Result& result, const std::string& path) {
  write_solution_of_run(problem, result, {}, Factors::kept, path);
}

void write_solution_of_run(const Problem& problem, const Result& result, const RunRecord& run,
                           Factors factors, const std::string& path) {
  const Output format = solution_output(path);
  if (format == Output::hdf5) return write_hdf5_solution(problem, result, run, factors, path);
  if (format == Output::matlab) return write_mat_solution(problem, result, path);
  write_csdp_solution(problem, result.solution, path);
}

void check_problem_output(const Communicator& comm, const std::string& path) {
  check_output(comm, path, problem_output(path));
}

void check_solution_output(const Communicator& comm, const std::string& path) {
  check_output(comm, path, solution_output(path));
}

void check_solution_format(const Problem& problem, const std::string& path) {
  if (solution_output(path) == Output::csdp) check_fits_sdpa(problem, path);
  if (solution_output(path) == Output::matlab) check_fits_mat(problem, path);
}

}  // namespace blocksdp
