#include "linalg/sparse/ghost_rows.hpp"

#include "parallel/petsc.hpp"

namespace blocksdp {
namespace {

/// The MPI type of so many numbers in a row.
class EntryType {
 public:
  explicit EntryType(Index width) {
    if (width == 1) return;
    check_mpi(MPI_Type_contiguous(static_cast<int>(width), MPIU_SCALAR, run_.out()));
    type_ = run_;
    check_mpi(MPI_Type_commit(&type_));
  }

  operator MPI_Datatype() const { return type_; }  // NOLINT(google-explicit-constructor)

 private:
  Owned<MPI_Datatype, MPI_Type_free> run_;
  MPI_Datatype type_ = MPIU_SCALAR;
};

}  // namespace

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

void GhostRows::fetch(ConstSpan piece, Span copies, Index width) const {
  const EntryType entry(width);
  check_petsc(PetscSFBcastBegin(forest_, entry, piece.data(), copies.data(), MPI_REPLACE));
  check_petsc(PetscSFBcastEnd(forest_, entry, piece.data(), copies.data(), MPI_REPLACE));
}

void GhostRows::add(ConstSpan copies, Span piece, Index width) const {
  const EntryType entry(width);
  check_petsc(PetscSFReduceBegin(forest_, entry, copies.data(), piece.data(), MPIU_SUM));
  check_petsc(PetscSFReduceEnd(forest_, entry, copies.data(), piece.data(), MPIU_SUM));
}

}  // namespace blocksdp
