#pragma once

#include <optional>
#include <string>

#include "blocksdp/files.hpp"
#include "formats/hdf5/solution_file.hpp"
#include "parallel/communicator.hpp"
#include "problem/shape.hpp"

// What a program wants to know of its files before any long work. Every call is collective.

namespace blocksdp {

/// Throw InputError unless the extension is known and the path can be written.
void check_problem_output(const Communicator& comm, const std::string& path);
void check_solution_output(const Communicator& comm, const std::string& path);

/// Throws InputError if the format that `path` names cannot hold this problem's solution.
void check_solution_format(const Problem& problem, const std::string& path);

/// write_solution(), with what only an HDF5 file keeps: the run's record, and a factor as such.
void write_solution_of_run(const Problem& problem, const Result& result, const RunRecord& run,
                           Factors factors, const std::string& path);

/// The sizes of an HDF5 problem, from its headers alone; nothing for a file of any other format.
std::optional<Shape> read_shape(const Communicator& comm, const std::string& path);

}  // namespace blocksdp
