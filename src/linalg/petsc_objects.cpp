#include "linalg/petsc_objects.hpp"

namespace blocksdp {

VecShell::VecShell(const Communicator& comm, Index local_length) {
  const PetscInt total = to_petsc_int(comm.sum(local_length), "the length of a vector");
  check_petsc(comm.size() == 1
                  ? VecCreateSeqWithArray(comm.handle(), 1, total, nullptr, vec_.out())
                  : VecCreateMPIWithArray(comm.handle(), 1, static_cast<PetscInt>(local_length),
                                          total, nullptr, vec_.out()));
}

VecReader::VecReader(Vec vec) : vec_(vec) {
  check_petsc(VecGetLocalSize(vec, &length_));
  check_petsc(VecGetArrayRead(vec, &data_));
}

VecWriter::VecWriter(Vec vec) : vec_(vec) {
  check_petsc(VecGetLocalSize(vec, &length_));
  check_petsc(VecGetArray(vec, &data_));
}

double nonzeros_of(Mat matrix) {
  MatInfo info;
  check_petsc(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  return info.nz_used;
}

void for_each_row(Mat matrix,
                  const std::function<void(Index, std::span<const PetscInt>, ConstSpan)>& visit) {
  PetscInt begin = 0;
  PetscInt end = 0;
  check_petsc(MatGetOwnershipRange(matrix, &begin, &end));
  for (PetscInt row = begin; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check_petsc(MatGetRow(matrix, row, &count, &columns, &values));
    const auto length = static_cast<std::size_t>(count);
    visit(row - begin, {columns, length}, {values, length});
    check_petsc(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
}

}  // namespace blocksdp
