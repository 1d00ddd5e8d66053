#pragma once

#include <optional>
#include <string>

#include "blocksdp/files.hpp"
#include "formats/input_file.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {

/// Collective: a SeDuMi or SDPT3 problem. `file` is open on the root, which loads it whole.
Problem read_mat(const Communicator& comm, std::optional<InputFile> file, const std::string& path,
                 const Warn& warn);

/// Collective: throws InputError if a MAT file cannot hold this problem's solution.
void check_fits_mat(const Problem& problem, const std::string& path);
/// Collective: SeDuMi's x, y and z, and the summary as the struct `info`.
void write_mat_solution(const Problem& problem, const Result& result, const std::string& path);

}  // namespace blocksdp
