#include "formats/sdpa/files.hpp"

#include <numeric>

#include "formats/assemble.hpp"
#include "formats/sdpa/parse.hpp"
#include "formats/text/write_entries.hpp"
#include "parallel/pieces.hpp"
#include "problem/factor/factor.hpp"
#include "problem/rows.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

constexpr Index csdp_z = 1;
constexpr Index csdp_x = 2;

void append_entry(std::string& text, Index matrix, const Place& at, double value) {
  if (value == 0) return;
  append_text(text, "{} {} {} {} {}\n", matrix, at.block + 1, at.i + 1, at.j + 1, value);
}

void write_vector_line(TextWriter& file, const std::vector<double>& piece, double sign) {
  file.write_pieces(std::ssize(piece),
                    [&](Index k, std::string& text) { append_text(text, "{} ", sign * piece[k]); });
  file.write("\n");
}

void write_matrix(TextWriter& file, const Packing& packing, Index matrix, const SparseVector& piece,
                  double sign) {
  file.write_pieces(piece.nonzeros(), [&](Index k, std::string& text) {
    append_entry(text, matrix, packing.place(piece.positions[k]), sign * piece.values[k]);
  });
}

void write_point(TextWriter& file, const Communicator& comm, const Packing& packing, Index matrix,
                 const std::vector<double>& piece) {
  const Index first = comm.sum_before(std::ssize(piece));
  file.write_pieces(std::ssize(piece), [&](Index k, std::string& text) {
    append_entry(text, matrix, packing.place(first + k), piece[k]);
  });
}

/// X from its factor, a batch of entries at a time.
void write_product(TextWriter& file, const Problem& problem, const Solution& solution) {
  constexpr Index batch_size = 4096;
  const Packing packing(problem.blocks);
  const FactorExpansion expansion(problem, solution);
  const Partition& positions = expansion.positions();
  std::vector<double> batch;
  file.write_pieces(positions.length(), [&](Index k, std::string& text) {
    if (k % batch_size == 0) {
      batch.resize(std::min(batch_size, positions.length() - k));
      expansion.form_x(positions.begin() + k, batch);
    }
    append_entry(text, csdp_x, packing.place(positions.begin() + k), batch[k % batch_size]);
  });
}

[[noreturn]] void refuse_for_sdpa(const std::string& path, std::string_view what) {
  refuse_file(path, fmt::format("the formats of SDPA and CSDP cannot hold {}; use .h5", what));
}

}  // namespace

Problem read_sdpa(RootText& text) {
  SdpaHeader header;
  Batches<Coefficient> batches = text.parse<Coefficient>(
      [&](TextReader& reader, Batcher<Coefficient>& out) { header = parse_sdpa(reader, out); });
  const Communicator& comm = text.comm();
  comm.broadcast(header.rows);
  comm.broadcast_sequence(header.blocks);
  Problem problem{.comm = comm.handle(), .blocks = header.blocks, .sense = Sense::maximise};
  assemble(problem, std::move(batches), text.path(), header.rows, Repeats::refused);
  return problem;
}

void check_fits_sdpa(const Problem& problem, const std::string& path) {
  for (const Block& block : problem.blocks) {
    if (block.kind == BlockKind::free) refuse_for_sdpa(path, "a free block");
    if (block.kind == BlockKind::soc) refuse_for_sdpa(path, "a second-order cone (soc) block");
  }
  const Shape shape = shape_of(problem);
  if (shape.has_quadratic) refuse_for_sdpa(path, "a quadratic objective (Q)");
  if (shape.inequality_rows > 0) refuse_for_sdpa(path, "inequalities (B)");
  if (shape.has_bounds) refuse_for_sdpa(path, "bounds");
}

void write_sdpa(const Problem& problem, const std::string& path, const Warn& warn) {
  check_fits_sdpa(problem, path);
  if (problem.offset != 0) refuse_for_sdpa(path, "an offset in the objective");
  const Communicator comm(problem.comm);
  const Partition rows = Partition::of_pieces(comm, problem.a.count());
  const Packing packing(problem.blocks);

  std::string header = fmt::format("{}\n{}\n", rows.total(), problem.blocks.size());
  for (const Block& block : problem.blocks) {
    append_text(header, "{} ", block.kind == BlockKind::psd ? block.size : -block.size);
  }
  TextWriter file(comm, path);
  file.write(header + "\n");
  write_vector_line(file, problem.b, 1);
  write_matrix(file, packing, 0, problem.c, -objective_sign(problem));
  write_entries(file, problem.a, rows.begin(),
                [&](Index row, Index position, double value, std::string& text) {
                  append_entry(text, row + 1, packing.place(position), value);
                });
  file.commit();

  if (problem.sense == Sense::minimise) {
    warn(path + ": SDPA maximises, so the objective is negated and the optimum changes its sign");
  }
  if (problem.dualized) warn(path + ": the model is SDPA's dual, so primal and dual change names");
}

Solution read_csdp_solution(const Problem& problem, RootText& text) {
  check_fits_sdpa(problem, text.path());
  const Communicator& comm = text.comm();
  const Packing packing(problem.blocks);
  const Index rows = comm.sum(std::ssize(problem.b));
  Batches<Coefficient> batches =
      text.parse<Coefficient>([&](TextReader& reader, Batcher<Coefficient>& out) {
        parse_csdp_solution(reader, rows, packing, out);
      });
  const Assembly given =
      assemble(comm, std::move(batches), {text.path(), rows, 2 * packing.length()});

  Solution solution{.y = repartition(comm, given.right_side.values, std::ssize(problem.b))};
  for (double& value : solution.y) value = -value;
  for (const Index matrix : {csdp_z, csdp_x}) {
    SparseVector entries;
    for (Index k = 0; k < given.objective.nonzeros(); ++k) {
      const Index position = given.objective.positions[k] - (matrix - 1) * packing.length();
      if (position < 0 || position >= packing.length()) continue;
      entries.add(position, given.objective.values[k]);
    }
    std::vector<double>& piece = matrix == csdp_x ? solution.x : solution.z;
    collectively(comm, [&] { piece.resize(Partition::even(comm, packing.length()).length()); });
    accumulate(comm, piece, entries.positions, entries.values);
  }
  return solution;
}

void write_csdp_solution(const Problem& problem, const Solution& solution,
                         const std::string& path) {
  check_fits_sdpa(problem, path);
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  TextWriter file(comm, path);
  write_vector_line(file, solution.y, -1);
  if (solution.factor) {
    write_matrix(file, packing, csdp_z, sparse_slack(problem, solution), 1);
    write_product(file, problem, solution);
  } else {
    write_point(file, comm, packing, csdp_z, solution.z);
    write_point(file, comm, packing, csdp_x, solution.x);
  }
  file.commit();
}

}  // namespace blocksdp
