#pragma once

#include <cstdint>
#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"

namespace blocksdp::testing {

/// A problem built around a strictly complementary optimal point, with distinct entries all over.
struct Planted {
  Problem problem;    ///< Tidy and balanced; the same problem on any number of ranks.
  Solution solution;  ///< In pieces.
  double objective = 0;
};

/// All four kinds of block, with PSD orders at which faults of √2 and of ordering show.
std::vector<Block> mixed_blocks();

Planted plant(const std::vector<Block>& blocks, Index rows, std::uint64_t seed,
              MPI_Comm comm = MPI_COMM_WORLD);

/// For a run of many iterations, whose subject is convergence. On more than two ranks each works
/// alone: where ranks must wait for a core, every collective call costs a time slice.
MPI_Comm long_run_comm();

/// This rank's even piece of an array that every rank holds whole.
std::vector<double> piece_of(const std::vector<double>& whole, MPI_Comm comm = MPI_COMM_WORLD);

/// The array whose pieces the ranks hold.
std::vector<double> whole_of(const std::vector<double>& piece, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace blocksdp::testing
