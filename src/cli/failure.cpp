#include "cli/failure.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cstdlib>
#include <new>
#include <stdexcept>
#include <thread>

#include "blocksdp/error.hpp"

namespace blocksdp::cli {
namespace {

using namespace std::chrono_literals;

/// Ranks that fail together do so just after a collective call, and so within moments.
constexpr auto time_to_fail_together = 5s;
constexpr auto time_for_a_notice = 1s;
constexpr auto time_for_an_abort = 10s;

struct Fault {
  ExitCode code;
  std::string message;
};

Fault current_fault() {
  try {
    throw;
  } catch (const InputError& error) {
    return {ExitCode::bad_input, error.what()};
  } catch (const Interrupted& error) {
    return {ExitCode::interrupted, error.what()};
  } catch (const std::bad_alloc&) {
    return {ExitCode::failure, "out of memory"};
  } catch (const std::exception& error) {
    return {ExitCode::failure, error.what()};
  }
}

bool completes_within(MPI_Request& request, std::chrono::seconds limit) {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  while (std::chrono::steady_clock::now() < deadline) {
    int done = 0;
    if (MPI_Test(&request, &done, MPI_STATUS_IGNORE) != MPI_SUCCESS) return false;
    if (done != 0) return true;
    std::this_thread::sleep_for(1ms);
  }
  return false;
}

bool all_ranks_failed(const Communicator& spare) {
  MPI_Request barrier = MPI_REQUEST_NULL;
  return MPI_Ibarrier(spare.handle(), &barrier) == MPI_SUCCESS &&
         completes_within(barrier, time_to_fail_together);
}

/// Each failed rank sends a notice to the ranks above it, and so only the lowest gets none.
bool is_lowest_to_fail(const Communicator& spare) {
  MPI_Request notice = MPI_REQUEST_NULL;
  for (int rank = spare.rank() + 1; rank < spare.size(); ++rank) {
    if (MPI_Isend(nullptr, 0, MPI_BYTE, rank, 0, spare.handle(), &notice) != MPI_SUCCESS) break;
    if (MPI_Request_free(&notice) != MPI_SUCCESS) break;
  }
  return MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, 0, spare.handle(), &notice) !=
             MPI_SUCCESS ||
         !completes_within(notice, time_for_a_notice);
}

[[noreturn]] void abort_job(const Communicator& spare, const Fault& fault) {
  if (!is_lowest_to_fail(spare)) std::this_thread::sleep_for(time_for_an_abort);
  complain(fmt::format("{} (on rank {})", fault.message, spare.rank()));
  MPI_Abort(MPI_COMM_WORLD, static_cast<int>(fault.code));
  std::_Exit(static_cast<int>(fault.code));
}

}  // namespace

ExitCode report_failures(const Communicator& world, const std::function<ExitCode()>& work) {
  // The work may leave its own communicator in the middle of a collective call.
  const Communicator spare = world.split(0);
  try {
    return work();
  } catch (const std::exception&) {
    Fault fault = current_fault();
    if (!all_ranks_failed(spare)) abort_job(spare, fault);
    if (spare.is_root()) complain(fault.message);
    spare.broadcast(fault.code);
    return fault.code;
  }
}

}  // namespace blocksdp::cli
