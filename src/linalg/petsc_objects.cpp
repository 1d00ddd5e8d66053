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

}  // namespace blocksdp
