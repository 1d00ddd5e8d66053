#pragma once

#include <string>

#include "blocksdp/files.hpp"
#include "formats/hdf5/reader.hpp"
#include "formats/hdf5/writer.hpp"
#include "parallel/communicator.hpp"
#include "problem/shape.hpp"

// The HDF5 problem layout of docs/formats.md. Every call is collective.

namespace blocksdp {

inline constexpr const char* problem_format = "blocksdp-problem";
inline constexpr Index problem_format_version = 1;

/// The lengths agree, but the values are still to be validated.
Problem read_hdf5_problem(const Communicator& comm, const std::string& path, const Warn& warn);
Shape read_hdf5_shape(const Communicator& comm, const std::string& path);
void write_hdf5_problem(const Problem& problem, const std::string& path);

/// The group /blocks, which solution files repeat.
std::vector<Block> read_blocks(const Hdf5Reader& file);
void write_blocks(Hdf5Writer& file, const std::vector<Block>& blocks);

}  // namespace blocksdp
