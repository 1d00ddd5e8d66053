#include "parallel/launcher.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

constexpr std::array launcher_marks{"OMPI_COMM_WORLD_SIZE",
                                    "OMPI_MCA_orte_hnp_uri",
                                    "PMIX_RANK",
                                    "PMIX_NAMESPACE",
                                    "PMI_RANK",
                                    "PMI_FD",
                                    "PMI_PORT",
                                    "SLURM_STEP_ID",
                                    "FLUX_JOB_ID",
                                    "JSM_JSRUN_PORT",
                                    "ALPS_APP_PE",
                                    "PALS_RANKID"};

constexpr std::array<std::pair<const char*, const char*>, 6> lone_environment{{
    {"OMPI_MCA_ess_singleton_isolated", "1"},
    // Isolated processes all take one folder, which the first to end removes under the others.
    {"OMPI_MCA_orte_create_session_dirs", "0"},
    {"OMPI_MCA_pml", "ob1"},
    {"OMPI_MCA_btl", "self"},
    {"HWLOC_PLUGINS_PATH", ""},
    {"HWLOC_COMPONENTS", "no_os,stop"},
}};

}  // namespace

bool has_launcher() {
  return std::ranges::any_of(launcher_marks,
                             [](const char* name) { return std::getenv(name) != nullptr; });
}

void prepare_to_run_alone() {
  for (const auto& [name, value] : lone_environment) {
    if (setenv(name, value, 0) != 0) throw Error("cannot set an environment variable");
  }
}

}  // namespace blocksdp
