#pragma once

#include <string>

#include "blocksdp/files.hpp"
#include "formats/run_record.hpp"

// The HDF5 solution layout of docs/formats.md. Both calls are collective.

namespace blocksdp {

enum class Factors { kept, expanded };

StoredSolution read_hdf5_solution(const Problem& problem, const std::string& path);
void write_hdf5_solution(const Problem& problem, const Result& result, const RunRecord& run,
                         Factors factors, const std::string& path);

}  // namespace blocksdp
