// The Lovász number of a cycle: maximise the sum of X's entries, subject to trace X = 1 and
// X_ij = 0 on every edge. Each rank builds only its own part of the problem.

#include <blocksdp/solve.hpp>

#include <iostream>

namespace {

using blocksdp::Index;
using blocksdp::packed_position;

blocksdp::Problem theta_of_cycle(Index n, MPI_Comm comm) {
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);

  blocksdp::Problem problem;
  problem.comm = comm;
  problem.blocks = {{blocksdp::BlockKind::psd, n}};
  problem.sense = blocksdp::Sense::maximise;
  if (rank == 0) {
    for (Index i = 0; i < n; ++i) problem.a.add(packed_position(i, i), 1);
    problem.a.end_row();
    problem.b.push_back(1);
  }
  for (Index j = n * rank / ranks; j < n * (rank + 1) / ranks; ++j) {
    problem.a.add(j > 0 ? packed_position(j - 1, j) : packed_position(0, n - 1), 1);
    problem.a.end_row();
    problem.b.push_back(0);
    for (Index i = 0; i <= j; ++i) problem.c.add(packed_position(i, j), 1);
  }
  return problem;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  bool solved = false;
  try {
    // A rough solve, and from its solution an accurate one.
    const blocksdp::Problem problem = theta_of_cycle(21, MPI_COMM_WORLD);
    blocksdp::Settings settings;
    blocksdp::SolveOptions options;
    options.warm_start = blocksdp::solve(problem, settings.set("tol", 1e-3)).solution;
    const blocksdp::Result result = blocksdp::solve(problem, settings.set("tol", 1e-8), options);
    solved = result.status == blocksdp::Status::solved;
    if (rank == 0) {
      std::cout << to_string(result.status) << ": theta = " << result.measures.objective << '\n';
    }
  } catch (const blocksdp::Error& error) {
    if (rank == 0) std::cerr << error.what() << '\n';
  }
  MPI_Finalize();
  return solved ? 0 : 1;
}
