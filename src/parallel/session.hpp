#pragma once

#include <string>
#include <vector>

namespace blocksdp {

/// MPI, PETSc and SLEPc for the life of a program of our own, with each rank's BLAS held to the
/// cores that are that rank's.
class Session {
 public:
  explicit Session(const std::vector<std::string>& petsc_options = {});
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// Why the options were ignored, if they were; the same on every rank.
  [[nodiscard]] const std::string& mistake() const { return mistake_; }

 private:
  std::string mistake_;
  // PETSc keeps pointers into its command line.
  std::vector<std::string> words_;
  std::vector<char*> arguments_;
};

}  // namespace blocksdp
