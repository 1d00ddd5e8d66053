#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "blocksdp/problem.hpp"
#include "blocksdp/result.hpp"

// Problems and solutions in files (docs/formats.md). Inputs are recognised by content, outputs by
// extension. Every call is collective, and throws the same error on every rank: InputError for a
// bad file or path, Error for a failed write. A file is replaced only by a complete new one.

namespace blocksdp {

/// Receives a warning, on the root alone. It may be empty.
using Warn = std::function<void(std::string_view)>;

/// The problem comes back validated, with its rows sorted and spread evenly over the ranks.
Problem read_problem(MPI_Comm comm, const std::string& path, const Warn& warn = {});

/// As HDF5 (.h5), sparse SDPA (.dat-s) or CBF (.cbf); the last two may end in .gz.
void write_problem(const Problem& problem, const std::string& path, const Warn& warn = {});

struct StoredSolution {
  /// Its lengths fit the problem. y and w follow the rows of A and B; the rest is cut evenly.
  Solution solution;
  /// As reported, so in the user's terms for a dualized problem. CSDP's format stores none.
  std::optional<Status> status;
};

StoredSolution read_solution(const Problem& problem, const std::string& path);

/// As HDF5 (.h5) or in CSDP's format (.sol).
void write_solution(const Problem& problem, const Result& result, const std::string& path);

/// All of the result in an HDF5 solution file but its `solution` and `model`.
Result read_summary(MPI_Comm comm, const std::string& path);

}  // namespace blocksdp
