#include "parallel/process_grid.hpp"

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
int Csys2blacs_handle(MPI_Comm comm);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridexit(int context);
}
// NOLINTEND(readability-identifier-naming)

namespace blocksdp {

ProcessGrid::ProcessGrid(const Communicator& comm, Cyclic rows, Cyclic columns)
    : comm_(comm), rows_(rows), columns_(columns) {
  if (is_serial()) return;
  along_row_ = comm.split(my_row());
  along_column_ = comm.split(my_column());
  const int handle = Csys2blacs_handle(comm.handle());
  int context = handle;
  Cblacs_gridinit(&context, "Row", rows.processes, columns.processes);
  Cfree_blacs_system_handle(handle);
  context_.reset(new int(context), [](const int* finished) {
    Cblacs_gridexit(*finished);
    delete finished;
  });
}

}  // namespace blocksdp
