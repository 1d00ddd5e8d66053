#pragma once

namespace blocksdp {

/// Whether mpirun, srun or their like started this process. Needs no MPI.
bool has_launcher();

/// Before MPI_Init, in a process without a launcher: spares Open MPI its daemon, its network
/// transports and its search for devices. Variables that the user has set are kept.
void prepare_to_run_alone();

}  // namespace blocksdp
