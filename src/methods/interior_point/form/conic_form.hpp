#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "blocksdp/problem.hpp"
#include "blocksdp/solution.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp::interior {

/// A plain entry of a constraint matrix, at a packed position.
struct Coefficient {
  int row = 0;
  int position = 0;
  double value = 0;
};

/// Minimise ½Σ q_p x_p² + <c,x> + offset subject to Ax = b and x in K, with q on free variables
/// only. It is what the method iterates on. All sparse data is in shares, with no repeats, and
/// the entries that a row has in one cone follow each other.
struct ConicForm {
  std::vector<Block> blocks;
  Index rows = 0;
  std::vector<Coefficient> a;
  SparseVector b;
  SparseVector c;
  SparseVector q;
  double offset = 0;
};

/// Collective: drops the entries of an array in pieces from `length` on.
inline void truncate(const Communicator& comm, std::vector<double>& piece, Index length) {
  const Index first = comm.sum_before(std::ssize(piece));
  piece.resize(std::clamp(length - first, Index{0}, std::ssize(piece)));
}

/// A ray is restored without the constant terms.
enum class Restored { point, ray };

/// Collective: from x, y and z of a form to the solution of what it was made from.
using Restorer = std::function<Solution(Solution, Restored)>;

struct Reformulation {
  ConicForm form;
  Restorer restore;
};

}  // namespace blocksdp::interior
