#include "parallel/node_memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// OpenBLAS maps this at its first product, and waits for ever if it cannot.
constexpr double blas_buffer_bytes = 135e6;

/// From a line such as "MemAvailable:  123 kB".
double kernel_figure(const std::string& path, std::string_view label, double otherwise) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(label)) return 1024 * std::strtod(&line[label.size()], nullptr);
  }
  return otherwise;
}

/// A container sees only the top of its path, and Slurm sets the limit above a task's own group.
double tightest_along(const std::string& mount, std::string group, const char* file_name) {
  double tightest = unlimited;
  while (true) {
    double limit = 0;
    if (std::ifstream(mount + group + file_name) >> limit) tightest = std::min(tightest, limit);
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return tightest;
    group.erase(slash);
  }
}

/// What a limit leaves beyond the mappings that it counts, which `label` names.
double room_under(decltype(RLIMIT_AS) resource, std::string_view label) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return unlimited;
  return static_cast<double>(limit.rlim_cur) - kernel_figure("/proc/self/status", label, 0);
}

}  // namespace

Index peak_resident_bytes() {
  // Not getrusage, whose figure may be that of the program that started this one.
  return static_cast<Index>(kernel_figure("/proc/self/status", "VmHWM:", 0));
}

double private_resident_bytes() { return kernel_figure("/proc/self/status", "RssAnon:", 0); }

double available_bytes(const std::string& root) {
  return kernel_figure(root + "/proc/meminfo", "MemAvailable:", unlimited);
}

double cgroup_limit_bytes(const std::string& root) {
  const std::string mount = root + "/sys/fs/cgroup";
  double limit = unlimited;
  std::ifstream groups(root + "/proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(groups, number, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    if (controllers.empty()) {
      limit = std::min(limit, tightest_along(mount, group, "/memory.max"));
    } else if (controllers == "memory") {
      limit = std::min(limit, tightest_along(mount + "/memory", group, "/memory.limit_in_bytes"));
    }
  }
  return limit;
}

double process_limit_bytes() {
  const double room =
      std::min(room_under(RLIMIT_AS, "VmSize:"), room_under(RLIMIT_DATA, "VmData:"));
  return private_resident_bytes() + std::max(0.0, room - blas_buffer_bytes);
}

double usable_bytes(const Communicator& node) {
  const double free_or_ours = available_bytes() + node.sum(private_resident_bytes());
  return node.min(
      std::min({free_or_ours, cgroup_limit_bytes(), node.size() * process_limit_bytes()}));
}

void require_memory(const Communicator& comm, double bytes, std::string_view task) {
  const Communicator node = comm.split_by_node();
  const double held = node.sum(private_resident_bytes());
  const double room = comm.min((usable_bytes(node) - held) / node.size());
  const double share = comm.max(bytes) / comm.size();
  if (share <= std::max(room, 1e6)) return;
  throw InputError(fmt::format(
      "{} needs about {:.3g} GB of memory, which is {:.3g} GB a rank, but a rank may use {:.3g} GB",
      task, share * comm.size() / 1e9, share / 1e9, room / 1e9));
}

}  // namespace blocksdp
