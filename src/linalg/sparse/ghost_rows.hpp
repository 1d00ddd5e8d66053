#pragma once

#include <petscsf.h>

#include "linalg/vector.hpp"
#include "parallel/owned.hpp"
#include "parallel/partition.hpp"

namespace blocksdp {

/// This rank's copies of some of the other ranks' entries of a distributed vector. Calls are
/// collective.
class GhostRows {
 public:
  /// `wanted` holds global indices.
  GhostRows(const Communicator& comm, const Partition& rows, std::span<const PetscInt> wanted);

  /// An entry is `width` numbers long.
  void fetch(ConstSpan piece, Span copies, Index width = 1) const;
  /// Adds to each entry its copies on all ranks.
  void add(ConstSpan copies, Span piece, Index width = 1) const;

 private:
  Owned<PetscSF, PetscSFDestroy> forest_;
};

}  // namespace blocksdp
