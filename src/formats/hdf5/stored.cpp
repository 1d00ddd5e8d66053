#include "formats/hdf5/stored.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "blocksdp/error.hpp"
#include "formats/hdf5/presence.hpp"
#include "parallel/node_memory.hpp"

namespace blocksdp {
namespace {

/// Deflate packs at most 1032 to 1; a dataset far larger than that was declared, but not written.
constexpr double best_compression = 1e4;
constexpr double always_credible_bytes = 1 << 26;

void check_fits_memory(double bytes) {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double memory =
      bytes > always_credible_bytes ? std::min(physical, process_limit_bytes()) : physical;
  if (bytes <= memory) return;
  throw Error(fmt::format("is too large: one rank's part takes {:.1f} GB, and it may use {:.1f}",
                          bytes / 1e9, memory / 1e9));
}

std::vector<Index> whole_numbers(const std::vector<double>& reals, Index begin) {
  std::vector<Index> integers(reals.size());
  for (std::size_t k = 0; k < reals.size(); ++k) {
    if (reals[k] != std::floor(reals[k]) || std::abs(reals[k]) > 0x1p62) {
      throw Error(fmt::format("should hold whole numbers, but element {} is {}",
                              begin + static_cast<Index>(k), reals[k]));
    }
    integers[k] = static_cast<Index>(reals[k]);
  }
  return integers;
}

}  // namespace

Stored Stored::dataset(hid_t file, const std::string& name) {
  if (!has_link(file, name)) throw Error("is missing");
  Hdf5Handle object = open_object(file, name);
  if (H5Iget_type(object) != H5I_DATASET) throw Error("should be a dataset, but is a group");
  Stored stored(std::move(object), false);
  stored.check_declared_size();
  check_data_present(stored.object_);
  return stored;
}

Stored Stored::attribute(hid_t file, const std::string& group, const std::string& name) {
  if (H5Aexists_by_name(file, group.c_str(), name.c_str(), H5P_DEFAULT) <= 0) {
    throw Error("is missing");
  }
  Stored stored(
      Hdf5Handle(H5Aopen_by_name(file, group.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT)),
      true);
  if (stored.elements_ != 1) {
    throw Error(fmt::format("should be one value, but holds {}", stored.elements_));
  }
  return stored;
}

Stored::Stored(Hdf5Handle object, bool is_attribute)
    : object_(std::move(object)),
      is_attribute_(is_attribute),
      type_(is_attribute ? H5Aget_type(object_) : H5Dget_type(object_)) {
  const Hdf5Handle space(is_attribute ? H5Aget_space(object_) : H5Dget_space(object_));
  extent_.resize(check_hdf5(H5Sget_simple_extent_ndims(space)));
  check_hdf5(H5Sget_simple_extent_dims(space, extent_.data(), nullptr));
  if (H5Sget_simple_extent_type(space) == H5S_NULL) elements_ = 0;
  for (const hsize_t length : extent_) elements_ *= static_cast<double>(length);
}

void Stored::check_declared_size() const {
  const Hdf5Handle options(H5Dget_create_plist(object_));
  const bool lies_elsewhere =
      H5Pget_layout(options) == H5D_VIRTUAL || check_hdf5(H5Pget_external_count(options)) > 0;
  hsize_t file_bytes = 0;
  check_hdf5(H5Fget_filesize(Hdf5Handle(H5Iget_file_id(object_)), &file_bytes));
  const double credible =
      lies_elsewhere ? 0x1p60
                     : always_credible_bytes + best_compression * static_cast<double>(file_bytes);
  const std::size_t element_bytes = std::max(H5Tget_size(type_), sizeof(double));
  if (!(elements_ * static_cast<double>(element_bytes) <= credible)) {
    throw Error(fmt::format("declares {} values, which is too large for a file of {} bytes",
                            elements_, file_bytes));
  }
}

int Stored::long_axis() const {
  return static_cast<int>(std::ranges::max_element(extent_) - extent_.begin());
}

Index Stored::length() const {
  if (elements_ > 1 && static_cast<double>(extent_[long_axis()]) != elements_) {
    throw Error(fmt::format("should be a vector, but has {} axes", extent_.size()));
  }
  return static_cast<Index>(elements_);
}

void Stored::expect_numbers() const {
  const H5T_class_t kind = H5Tget_class(type_);
  if (kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM) return;
  throw Error(fmt::format("should hold real numbers, but holds {}", kind == H5T_STRING ? "text"
                                                                    : kind == H5T_COMPOUND
                                                                        ? "complex or compound data"
                                                                        : "another type"));
}

void Stored::read(hid_t type, int axis, Index begin, Index count, void* values) const {
  if (is_attribute_) {
    check_hdf5(H5Aread(object_, type, values));
  } else if (count > 0 && elements_ > 0) {
    const Hyperslab slab(object_, axis, begin, count);
    try {
      check_hdf5(H5Dread(object_, type, slab.in_memory, slab.in_file, H5P_DEFAULT, values));
    } catch (const Error&) {
      // Only now, since a filter that did not shorten a chunk is not needed to read it.
      check_filters_available(object_);
      throw;
    }
  }
}

template <class T>
std::vector<T> Stored::values(Index begin, Index count) const {
  if (begin + count > length()) {
    throw Error(fmt::format("has {} values, but {} are needed", length(), begin + count));
  }
  if (count == 0) return {};
  expect_numbers();
  if constexpr (std::is_integral_v<T>) {
    if (H5Tget_class(type_) == H5T_FLOAT) return whole_numbers(values<double>(begin, count), begin);
  }
  check_fits_memory(static_cast<double>(count) * sizeof(T));
  std::vector<T> part(count);
  read(native_type<T>(), long_axis(), begin, count, part.data());
  return part;
}

template std::vector<double> Stored::values(Index, Index) const;
template std::vector<Index> Stored::values(Index, Index) const;

std::vector<double> Stored::rows(Index begin, Index count) const {
  expect_numbers();
  check_fits_memory(static_cast<double>(count * extent_[1]) * sizeof(double));
  std::vector<double> part(count * extent_[1]);
  read(native_type<double>(), 0, begin, count, part.data());
  return part;
}

std::vector<std::string> Stored::texts() const {
  const Index count = length();
  if (count > 0 && H5Tget_class(type_) != H5T_STRING) throw Error("should hold text, but does not");
  std::vector<std::string> all;
  if (check_hdf5(H5Tis_variable_str(type_)) > 0) {
    std::vector<char*> pointers(count);
    read(type_, long_axis(), 0, count, pointers.data());
    for (char* text : pointers) {
      all.emplace_back(text == nullptr ? "" : text);
      H5free_memory(text);
    }
  } else {
    const std::size_t width = H5Tget_size(type_);
    std::string padded(count * width, '\0');
    read(type_, long_axis(), 0, count, padded.data());
    for (std::size_t start = 0; start < padded.size(); start += width) {
      all.emplace_back(&padded[start], strnlen(&padded[start], width));
    }
  }
  for (std::string& text : all) text.erase(text.find_last_not_of(' ') + 1);
  return all;
}

}  // namespace blocksdp
