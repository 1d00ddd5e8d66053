#pragma once

#include "formats/hdf5/handle.hpp"

// HDF5 reads zeros, and reports nothing, where a dataset's values were never written or lie in a
// file that is gone. Errors here leave it to the caller to name the dataset.

namespace blocksdp {

/// Throws Error unless every value is there, or its author chose a fill value for the rest.
void check_data_present(hid_t dataset);

/// Throws Error if the dataset has a filter that this HDF5 lacks.
void check_filters_available(hid_t dataset);

}  // namespace blocksdp
