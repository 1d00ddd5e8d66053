#include "formats/hdf5/presence.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <cstdlib>
#include <sstream>
#include <vector>

#include "blocksdp/error.hpp"
#include "formats/input_file.hpp"

namespace blocksdp {
namespace {

constexpr int deepest_virtual_source = 8;

void check_presence(hid_t dataset, int depth);

/// From a call that fills a buffer of a given size.
template <class Get>
std::string fetched_name(Get get) {
  std::array<char, PATH_MAX> name{};
  check_hdf5(get(name.data(), name.size() - 1));
  return name.data();
}

hsize_t element_count(hid_t dataset) {
  return check_hdf5(H5Sget_simple_extent_npoints(Hdf5Handle(H5Dget_space(dataset))));
}

bool has_chosen_fill(hid_t options) {
  H5D_fill_value_t fill{};
  check_hdf5(H5Pfill_value_defined(options, &fill));
  return fill == H5D_FILL_VALUE_USER_DEFINED;
}

void check_chunks_written(hid_t dataset, hid_t options) {
  const Hdf5Handle space(H5Dget_space(dataset));
  std::array<hsize_t, H5S_MAX_RANK> extent{};
  std::array<hsize_t, H5S_MAX_RANK> chunk{};
  const auto axes = check_hdf5(H5Sget_simple_extent_dims(space, extent.data(), nullptr));
  check_hdf5(H5Pget_chunk(options, H5S_MAX_RANK, chunk.data()));
  double needed = 1;
  for (hid_t k = 0; k < axes; ++k) {
    needed *= std::ceil(static_cast<double>(extent.at(k)) / static_cast<double>(chunk.at(k)));
  }
  hsize_t written = 0;
  check_hdf5(H5Dget_num_chunks(dataset, space, &written));
  if (static_cast<double>(written) >= needed) return;
  throw Error(
      fmt::format("has data in only {} of its {} chunks; write all of it", written, needed));
}

void check_external_files(hid_t dataset, hid_t options, int count) {
  const Hdf5Handle access(H5Dget_access_plist(dataset));
  const std::string prefix =
      fetched_name([&](char* name, auto size) { return H5Pget_efile_prefix(access, name, size); });
  hsize_t left = element_count(dataset) * H5Tget_size(Hdf5Handle(H5Dget_type(dataset)));
  for (int k = 0; k < count && left > 0; ++k) {
    off_t offset = 0;
    hsize_t bytes = 0;
    std::string path = fetched_name([&](char* name, auto size) {
      return H5Pget_external(options, k, size, name, &offset, &bytes);
    });
    if (!prefix.empty() && !path.starts_with('/')) path.insert(0, prefix + "/");
    bytes = std::min(bytes, left);
    left -= bytes;
    struct stat status {};
    const bool exists = stat(path.c_str(), &status) == 0;
    if (exists && static_cast<hsize_t>(status.st_size) >= offset + bytes) continue;
    throw Error(fmt::format("keeps its data in the file {}, which is {}", excerpt(path),
                            exists ? "too short" : "missing"));
  }
}

/// Where HDF5 looks for a virtual dataset's source, in its order.
std::vector<std::string> source_paths(const std::string& holder, const std::string& name) {
  if (name == ".") return {holder};
  const std::string folder = holder.substr(0, holder.rfind('/') + 1);
  const std::string relative = name.starts_with('/') ? name.substr(name.rfind('/') + 1) : name;
  std::vector<std::string> paths;
  if (name.starts_with('/')) paths.push_back(name);
  const char* prefixes = std::getenv("HDF5_VDS_PREFIX");
  std::istringstream list(prefixes != nullptr ? prefixes : "");
  for (std::string prefix; std::getline(list, prefix, ':');) {
    if (prefix.starts_with("${ORIGIN}")) prefix.replace(0, 9, folder + ".");
    paths.push_back(fmt::format("{}/{}", prefix, relative));
  }
  paths.insert(paths.end(), {folder + relative, relative});
  return paths;
}

Hdf5Handle open_source_file(hid_t dataset, const std::string& name) {
  const std::string holder =
      fetched_name([&](char* text, auto size) { return H5Fget_name(dataset, text, size); });
  for (const std::string& path : source_paths(holder, name)) {
    const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, unlocked_access());
    if (file >= 0) return Hdf5Handle(file);
  }
  throw Error(fmt::format("is virtual, and its source file {} is missing", excerpt(name)));
}

/// Returns the number of values that mapping k supplies.
hsize_t check_virtual_source(hid_t dataset, hid_t options, std::size_t k, int depth) {
  const std::string file_name = fetched_name(
      [&](char* name, auto size) { return H5Pget_virtual_filename(options, k, name, size); });
  const std::string source_name = fetched_name(
      [&](char* name, auto size) { return H5Pget_virtual_dsetname(options, k, name, size); });
  const hssize_t mapped = H5Sget_select_npoints(Hdf5Handle(H5Pget_virtual_vspace(options, k)));
  // An unlimited mapping takes its extent from the sources that there are.
  if (mapped < 0) return element_count(dataset);

  const Hdf5Handle file = open_source_file(dataset, file_name);
  const std::string source = fmt::format("{} in {}", excerpt(source_name), excerpt(file_name));
  const hid_t id = H5Dopen2(file, source_name.c_str(), H5P_DEFAULT);
  if (id < 0) throw Error(fmt::format("is virtual, and its source {} is missing", source));
  const Hdf5Handle opened(id);
  if (element_count(opened) < static_cast<hsize_t>(mapped)) {
    throw Error(fmt::format("is virtual, and its source {} is too short", source));
  }
  check_presence(opened, depth + 1);
  return mapped;
}

void check_virtual_sources(hid_t dataset, hid_t options, int depth) {
  if (depth > deepest_virtual_source) throw Error("is virtual, and its sources form a loop");
  std::size_t count = 0;
  check_hdf5(H5Pget_virtual_count(options, &count));
  hsize_t mapped = 0;
  for (std::size_t k = 0; k < count; ++k)
    mapped += check_virtual_source(dataset, options, k, depth);
  if (mapped >= element_count(dataset) || has_chosen_fill(options)) return;
  throw Error(fmt::format("is virtual, and only {} of its {} values have a source", mapped,
                          element_count(dataset)));
}

void check_presence(hid_t dataset, int depth) {
  if (element_count(dataset) == 0) return;
  const Hdf5Handle options(H5Dget_create_plist(dataset));
  const H5D_layout_t layout = H5Pget_layout(options);
  if (layout == H5D_VIRTUAL) return check_virtual_sources(dataset, options, depth);
  const auto external = static_cast<int>(check_hdf5(H5Pget_external_count(options)));
  if (external > 0) return check_external_files(dataset, options, external);
  if (has_chosen_fill(options)) return;
  if (H5Dget_storage_size(dataset) == 0) throw Error("was created, but its data was never written");
  if (layout == H5D_CHUNKED) check_chunks_written(dataset, options);
}

}  // namespace

void check_data_present(hid_t dataset) { check_presence(dataset, 0); }

void check_filters_available(hid_t dataset) {
  const Hdf5Handle options(H5Dget_create_plist(dataset));
  for (hid_t k = 0, count = check_hdf5(H5Pget_nfilters(options)); k < count; ++k) {
    H5Z_filter_t filter = 0;
    const std::string name = fetched_name([&](char* text, auto /*size*/) {
      return filter = H5Pget_filter2(options, k, nullptr, nullptr, nullptr, 64, text, nullptr);
    });
    if (H5Zfilter_avail(filter) > 0) continue;
    throw Error(fmt::format(
        "is compressed with {} (filter {}), which this HDF5 lacks; write it with gzip or without "
        "compression, or set HDF5_PLUGIN_PATH to a folder with that filter",
        name == "lzf" ? "LZF" : excerpt(name), filter));
  }
}

}  // namespace blocksdp
