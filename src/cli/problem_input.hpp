#pragma once

#include <string>

#include "blocksdp/problem.hpp"
#include "blocksdp/settings.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp::cli {

inline constexpr auto problem_help = "The problem: HDF5, sparse SDPA, CBF or SeDuMi .mat";
inline constexpr auto problem_output_help =
    "The file to write: .h5, .dat-s or .cbf; the last two may end in .gz";

/// Collective: reads a problem, unless its headers already show that memory would not hold it and
/// a solution.
Problem read_if_it_fits(const Communicator& world, const std::string& path,
                        const Settings& settings);

}  // namespace blocksdp::cli
