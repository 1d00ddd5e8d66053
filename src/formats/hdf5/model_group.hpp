#pragma once

#include <memory>

#include "formats/hdf5/reader.hpp"
#include "formats/hdf5/writer.hpp"
#include "problem/model_map.hpp"

// The group /model of a problem file. Both calls are collective.

namespace blocksdp {

/// Null if the file has none.
std::shared_ptr<const ModelMap> read_model_map(const Hdf5Reader& file);
void write_model_map(Hdf5Writer& file, const ModelMap& model);

}  // namespace blocksdp
