#pragma once

#include "formats/hdf5/reader.hpp"
#include "formats/hdf5/writer.hpp"
#include "formats/run_record.hpp"
#include "problem/shape.hpp"

// The groups /stages and /problem, which a file may lack. Every call is collective.

namespace blocksdp {

void write_stages(Hdf5Writer& file, const std::vector<StageRecord>& stages);
std::vector<StageRecord> read_stages(const Hdf5Reader& file);

void write_run_record(Hdf5Writer& file, const RunRecord& run, const Shape& shape);
RunRecord read_run_record(const Hdf5Reader& file);

/// The sizes of the problem that a solution belongs to. Those that the file does not tell are 0.
Shape read_solved_shape(const Hdf5Reader& file);

}  // namespace blocksdp
