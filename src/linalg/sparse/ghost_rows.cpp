#include "linalg/sparse/ghost_rows.hpp"

#include "parallel/petsc.hpp"

namespace blocksdp {

GhostRows::GhostRows(const Communicator& comm, const Partition& rows,
                     std::span<const PetscInt> wanted) {
  std::vector<PetscSFNode> homes;
  homes.reserve(wanted.size());
  for (const PetscInt row : wanted) {
    const int owner = rows.owner(row);
    homes.push_back({owner, static_cast<PetscInt>(row - rows.begin(owner))});
  }
  check_petsc(PetscSFCreate(comm.handle(), forest_.out()));
  check_petsc(PetscSFSetGraph(forest_, static_cast<PetscInt>(rows.length()),
                              static_cast<PetscInt>(homes.size()), nullptr, PETSC_COPY_VALUES,
                              homes.data(), PETSC_COPY_VALUES));
  check_petsc(PetscSFSetUp(forest_));
}

void GhostRows::fetch(ConstSpan piece, Span copies) const {
  check_petsc(PetscSFBcastBegin(forest_, MPIU_SCALAR, piece.data(), copies.data(), MPI_REPLACE));
  check_petsc(PetscSFBcastEnd(forest_, MPIU_SCALAR, piece.data(), copies.data(), MPI_REPLACE));
}

void GhostRows::add(ConstSpan copies, Span piece) const {
  check_petsc(PetscSFReduceBegin(forest_, MPIU_SCALAR, copies.data(), piece.data(), MPIU_SUM));
  check_petsc(PetscSFReduceEnd(forest_, MPIU_SCALAR, copies.data(), piece.data(), MPIU_SUM));
}

}  // namespace blocksdp
