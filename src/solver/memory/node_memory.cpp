#include "solver/memory/node_memory.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "problem/setting.hpp"

namespace blocksdp {
namespace {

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
  double tightest = infinity;
  while (true) {
    double limit = 0;
    if (std::ifstream(mount + group + file_name) >> limit) tightest = std::min(tightest, limit);
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return tightest;
    group.erase(slash);
  }
}

}  // namespace

Index peak_resident_bytes() {
  // Not getrusage, whose figure may be that of the program that started this one.
  return static_cast<Index>(kernel_figure("/proc/self/status", "VmHWM:", 0));
}

double private_resident_bytes() { return kernel_figure("/proc/self/status", "RssAnon:", 0); }

double available_bytes(const std::string& root) {
  return kernel_figure(root + "/proc/meminfo", "MemAvailable:", infinity);
}

double cgroup_limit_bytes(const std::string& root) {
  const std::string mount = root + "/sys/fs/cgroup";
  double limit = infinity;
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

}  // namespace blocksdp
