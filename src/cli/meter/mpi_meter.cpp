// Stands between MPI and its callers, PETSc and ScaLAPACK among them, to count what this rank sends
// and how long it waits. A collective call counts as its usual algorithm would send on average.
// It has a folder, and so a translation unit, to itself: PETSc's headers make these names macros.

#include <dlfcn.h>
#include <mpi.h>

#include <bit>
#include <chrono>
#include <span>
#include <unordered_map>

#include "solver/rank_load.hpp"

namespace blocksdp::cli {
namespace {

/// Calls the routine of that name which this one hides: a profiler's, or else MPI's own.
template <auto* Routine, class... Arguments>
int pass_on(const char* name, Arguments... arguments) {
  static auto* const hidden = reinterpret_cast<decltype(Routine)>(dlsym(RTLD_NEXT, name));
  const auto start = std::chrono::steady_clock::now();
  const int code = (hidden != nullptr ? hidden : Routine)(arguments...);
  metered_traffic.waiting_seconds +=
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return code;
}

double bytes_in(int count, MPI_Datatype type) {
  int size = 0;
  return count > 0 && PMPI_Type_size(type, &size) == MPI_SUCCESS ? 1.0 * count * size : 0;
}

void count_sent(double messages, double bytes) {
  metered_traffic.sent_messages += messages;
  metered_traffic.sent_bytes += bytes;
}

/// The ranks of a collective call. A bad communicator is left for the call itself to report.
struct Party {
  explicit Party(MPI_Comm comm) {
    if (PMPI_Comm_size(comm, &size) != MPI_SUCCESS || PMPI_Comm_rank(comm, &rank) != MPI_SUCCESS) {
      size = 1;
    }
  }

  [[nodiscard]] double rounds() const { return std::bit_width(static_cast<unsigned>(size - 1)); }
  [[nodiscard]] double others_share() const { return 1 - 1.0 / size; }

  /// A broadcast or a reduction to one rank: all ranks but one send or receive once.
  void count_tree(double bytes) const { count_sent(others_share(), others_share() * bytes); }
  /// Recursive doubling if short, and otherwise a scattering sum and a gather.
  void count_sum_for_all(double bytes) const {
    constexpr double short_bytes = 4096;
    if (bytes < short_bytes) return count_sent(rounds(), rounds() * bytes);
    count_sent(2 * rounds(), 2 * others_share() * bytes);
  }

  int size = 1;
  int rank = 0;
};

/// The bytes of each persistent send.
std::unordered_map<MPI_Request, double>& standing_sends() {
  static std::unordered_map<MPI_Request, double> sends;
  return sends;
}

void count_started(std::span<const MPI_Request> requests) {
  for (MPI_Request request : requests) {
    const auto send = standing_sends().find(request);
    if (send != standing_sends().end()) count_sent(1, send->second);
  }
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
extern "C" {

int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  count_sent(1, bytes_in(count, type));
  return pass_on<PMPI_Send>(__func__, data, count, type, to, tag, comm);
}

int MPI_Rsend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  count_sent(1, bytes_in(count, type));
  return pass_on<PMPI_Rsend>(__func__, data, count, type, to, tag, comm);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request* request) {
  count_sent(1, bytes_in(count, type));
  return pass_on<PMPI_Isend>(__func__, data, count, type, to, tag, comm, request);
}

int MPI_Issend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
               MPI_Request* request) {
  count_sent(1, bytes_in(count, type));
  return pass_on<PMPI_Issend>(__func__, data, count, type, to, tag, comm, request);
}

int MPI_Send_init(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  const int code = pass_on<PMPI_Send_init>(__func__, data, count, type, to, tag, comm, request);
  if (code == MPI_SUCCESS) standing_sends()[*request] = bytes_in(count, type);
  return code;
}

int MPI_Request_free(MPI_Request* request) {
  standing_sends().erase(*request);
  return pass_on<PMPI_Request_free>(__func__, request);
}

int MPI_Start(MPI_Request* request) {
  count_started({request, 1});
  return pass_on<PMPI_Start>(__func__, request);
}

int MPI_Startall(int count, MPI_Request* requests) {
  count_started({requests, static_cast<std::size_t>(count)});
  return pass_on<PMPI_Startall>(__func__, count, requests);
}

int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
             MPI_Status* status) {
  return pass_on<PMPI_Recv>(__func__, data, count, type, from, tag, comm, status);
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  return pass_on<PMPI_Wait>(__func__, request, status);
}

int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  return pass_on<PMPI_Waitall>(__func__, count, requests, statuses);
}

int MPI_Waitany(int count, MPI_Request* requests, int* index, MPI_Status* status) {
  return pass_on<PMPI_Waitany>(__func__, count, requests, index, status);
}

int MPI_Testall(int count, MPI_Request* requests, int* are_done, MPI_Status* statuses) {
  return pass_on<PMPI_Testall>(__func__, count, requests, are_done, statuses);
}

int MPI_Barrier(MPI_Comm comm) {
  Party(comm).count_sum_for_all(0);
  return pass_on<PMPI_Barrier>(__func__, comm);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  Party(comm).count_tree(bytes_in(count, type));
  return pass_on<PMPI_Bcast>(__func__, data, count, type, root, comm);
}

int MPI_Ibcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm,
               MPI_Request* request) {
  Party(comm).count_tree(bytes_in(count, type));
  return pass_on<PMPI_Ibcast>(__func__, data, count, type, root, comm, request);
}

int MPI_Reduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation, int root,
               MPI_Comm comm) {
  Party(comm).count_tree(bytes_in(count, type));
  return pass_on<PMPI_Reduce>(__func__, in, out, count, type, operation, root, comm);
}

int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm comm) {
  Party(comm).count_sum_for_all(bytes_in(count, type));
  return pass_on<PMPI_Allreduce>(__func__, in, out, count, type, operation, comm);
}

int MPI_Scan(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation,
             MPI_Comm comm) {
  Party(comm).count_tree(bytes_in(count, type));
  return pass_on<PMPI_Scan>(__func__, in, out, count, type, operation, comm);
}

int MPI_Allgather(const void* in, int count, MPI_Datatype type, void* out, int each,
                  MPI_Datatype out_type, MPI_Comm comm) {
  const Party party(comm);
  count_sent(party.rounds(), (party.size - 1) * bytes_in(each, out_type));
  return pass_on<PMPI_Allgather>(__func__, in, count, type, out, each, out_type, comm);
}

int MPI_Allgatherv(const void* in, int count, MPI_Datatype type, void* out, const int* counts,
                   const int* starts, MPI_Datatype out_type, MPI_Comm comm) {
  const Party party(comm);
  double bytes = 0;
  for (const int each : std::span(counts, party.size)) bytes += bytes_in(each, out_type);
  count_sent(party.rounds(), party.others_share() * bytes);
  return pass_on<PMPI_Allgatherv>(__func__, in, count, type, out, counts, starts, out_type, comm);
}

int MPI_Alltoall(const void* in, int count, MPI_Datatype type, void* out, int each,
                 MPI_Datatype out_type, MPI_Comm comm) {
  const int others = Party(comm).size - 1;
  count_sent(others, others * bytes_in(each, out_type));
  return pass_on<PMPI_Alltoall>(__func__, in, count, type, out, each, out_type, comm);
}

int MPI_Alltoallv(const void* in, const int* counts, const int* starts, MPI_Datatype type,
                  void* out, const int* out_counts, const int* out_starts, MPI_Datatype out_type,
                  MPI_Comm comm) {
  const Party party(comm);
  for (int to = 0; in != MPI_IN_PLACE && to < party.size; ++to) {
    if (to != party.rank && counts[to] > 0) count_sent(1, bytes_in(counts[to], type));
  }
  return pass_on<PMPI_Alltoallv>(__func__, in, counts, starts, type, out, out_counts, out_starts,
                                 out_type, comm);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)

}  // namespace blocksdp::cli
