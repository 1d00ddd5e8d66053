#pragma once

#include <string_view>

#include "blocksdp/problem.hpp"
#include "formats/deal.hpp"

namespace blocksdp {

/// The matrix that a file's coefficients belong to.
struct Frame {
  std::string_view path;
  Index rows = 0;
  Index columns = 0;
  Repeats repeats = Repeats::refused;
};

/// This rank's part of a file's coefficients, sorted and without repeats. Zeros are kept.
struct Assembly {
  Index first_row = 0;
  SparseRows rows;
  SparseVector objective;
  SparseVector right_side;  ///< For this rank's rows.

  [[nodiscard]] std::vector<MatrixEntry> entries() const;
};

/// Collective: brings coefficients that lie anywhere into rows, spread by their number of entries.
Assembly assemble(const Communicator& comm, Batches<Coefficient> batches, const Frame& frame);

/// Collective: the same, into the A, b and c of a problem that has its blocks.
void assemble(Problem& problem, Batches<Coefficient> batches, std::string_view path, Index rows,
              Repeats repeats);

}  // namespace blocksdp
