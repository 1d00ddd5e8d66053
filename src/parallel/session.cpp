#include "parallel/session.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <sched.h>
#include <slepcsys.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "parallel/communicator.hpp"
#include "parallel/launcher.hpp"
#include "parallel/petsc.hpp"

namespace blocksdp {
namespace {

/// This rank's cores, each counted as a fraction if other ranks may run on it too.
int own_core_count(const Communicator& world) {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0) CPU_ZERO(&allowed);
  std::vector<Index> users(CPU_SETSIZE);
  for (int core = 0; core < CPU_SETSIZE; ++core) users[core] = CPU_ISSET(core, &allowed);
  world.split_by_node().sum_each(users);

  double share = 0;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed)) share += 1.0 / static_cast<double>(users[core]);
  }
  return std::max(1, static_cast<int>(share + 1e-9));
}

/// Ranks whose BLAS threads compete for cores run several times slower.
void limit_blas_threads(const Communicator& world) {
  const int cores = own_core_count(world);
  for (const char* choice : {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"}) {
    if (std::getenv(choice) != nullptr) return;
  }
  for (const char* name : {"openblas_set_num_threads", "MKL_Set_Num_Threads"}) {
    if (void* setter = dlsym(RTLD_DEFAULT, name)) reinterpret_cast<void (*)(int)>(setter)(cores);
  }
}

/// CHOLMOD starts four OpenMP threads for its copying, whatever the cores, and they spin while BLAS
/// works. OpenMP is switched off where the BLAS is known not to use it.
void limit_openmp() {
  constexpr int openblas_on_openmp = 2;
  void* threading = dlsym(RTLD_DEFAULT, "openblas_get_parallel");
  void* setter = dlsym(RTLD_DEFAULT, "omp_set_max_active_levels");
  if (threading == nullptr || setter == nullptr) return;
  if (reinterpret_cast<int (*)()>(threading)() == openblas_on_openmp) return;
  reinterpret_cast<void (*)(int)>(setter)(0);
}

/// PETSc would print a trace on the root, which alone reads such a file, and leave the others
/// waiting.
std::string unreadable_options_file(const Communicator& world,
                                    const std::vector<std::string>& options) {
  std::string mistake;
  for (std::size_t k = 0; world.is_root() && k < options.size(); ++k) {
    if (options[k] != "-options_file" && options[k] != "-options_file_yaml") continue;
    const std::string path = k + 1 < options.size() ? options[k + 1] : "";
    const bool is_for_petsc_to_expand = path.find_first_of("$:~") != std::string::npos;
    if (!is_for_petsc_to_expand && access(path.c_str(), R_OK) != 0) {
      mistake = fmt::format("cannot read '{}', the file for {}", path, options[k]);
    }
  }
  world.broadcast_sequence(mistake);
  return mistake;
}

}  // namespace

Session::Session(const std::vector<std::string>& petsc_options)
    : words_{"blocksdp", "-no_signal_handler"} {
  if (!has_launcher()) prepare_to_run_alone();
  check_mpi(MPI_Init(nullptr, nullptr));
  check_mpi(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN));
  limit_openmp();
  limit_blas_threads(MPI_COMM_WORLD);

  mistake_ = unreadable_options_file(MPI_COMM_WORLD, petsc_options);
  if (mistake_.empty()) words_.insert(words_.end(), petsc_options.begin(), petsc_options.end());
  for (std::string& word : words_) arguments_.push_back(word.data());
  auto count = static_cast<int>(arguments_.size());
  arguments_.push_back(nullptr);
  char** arguments = arguments_.data();
  check_petsc(SlepcInitialize(&count, &arguments, nullptr, nullptr));
}

Session::~Session() {
  static_cast<void>(SlepcFinalize());
  MPI_Finalize();
}

}  // namespace blocksdp
