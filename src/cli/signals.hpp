#pragma once

// SIGTERM, SIGINT and SIGUSR1 ask a solve to stop. While it iterates, it does so in order. Set-up
// has no moment at which to ask and nothing worth saving, so there the process simply exits.

namespace blocksdp::cli {

/// Starts listening, in the manner of set-up. Comes after guard_process().
void catch_stop_signals();

/// From now on a signal is only recorded. Returns false if that was so already.
bool end_set_up();

/// On this rank.
bool stop_requested();
bool stop_requested_after_set_up();

/// Makes a write that cannot go on an error rather than a kill. Also ends the process if, out of
/// memory, it hangs in a destructor that waits for the other ranks.
void guard_process();

/// Whether mpirun or srun made this process rank 0, or neither started it. Needs no MPI.
bool launched_as_root();

inline constexpr auto interrupted_in_set_up = "interrupted during set-up; no file was changed";

}  // namespace blocksdp::cli
