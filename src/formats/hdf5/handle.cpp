#include "formats/hdf5/handle.hpp"

#include <array>
#include <string_view>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

/// The deepest frame of the stack knows the cause; a failed system call's is in quotes.
herr_t keep_cause(unsigned depth, const H5E_error2_t* error, void* cause) {
  if (depth != 0 || error->desc == nullptr) return 0;
  std::string_view text = error->desc;
  constexpr std::string_view lead = "error message = '";
  if (const std::size_t start = text.find(lead); start != std::string_view::npos) {
    text.remove_prefix(start + lead.size());
    text = text.substr(0, text.find('\''));
  }
  *static_cast<std::string*>(cause) = text;
  return 0;
}

}  // namespace

hid_t check_hdf5(hid_t code) {
  if (code >= 0) return code;
  std::string cause = "unknown error";
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_cause, &cause);
  if (cause.find("version number") != std::string::npos) {
    cause +=
        "; if a newer HDF5 than this one wrote it, write it again in the default layout, "
        "which in h5py is without libver='latest'";
  }
  throw Error("HDF5 says: " + cause);
}

Hdf5Handle unlocked_access() {
  Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  check_hdf5(H5Pset_file_locking(access, false, true));
#endif
  return access;
}

bool has_link(hid_t file, const std::string& path) {
  if (path == "/") return true;
  for (std::size_t end = path.find('/', 1);; end = path.find('/', end + 1)) {
    // A dataset in the place of a group is an error to HDF5, and simply no link to us.
    if (H5Lexists(file, path.substr(0, end).c_str(), H5P_DEFAULT) <= 0) return false;
    if (end == std::string::npos) return true;
  }
}

Hdf5Handle open_object(hid_t file, const std::string& path) {
  H5L_info_t link{};
  const bool is_hard =
      H5Lget_info(file, path.c_str(), &link, H5P_DEFAULT) < 0 || link.type == H5L_TYPE_HARD;
  const hid_t object = H5Oopen(file, path.c_str(), H5P_DEFAULT);
  if (object < 0 && !is_hard) throw Error("is a link whose target is missing");
  return Hdf5Handle(object);
}

Hyperslab::Hyperslab(hid_t dataset, int axis, hsize_t begin, hsize_t count)
    : in_file(H5Dget_space(dataset)) {
  std::array<hsize_t, H5S_MAX_RANK> starts{};
  std::array<hsize_t, H5S_MAX_RANK> counts{};
  const auto rank =
      static_cast<int>(check_hdf5(H5Sget_simple_extent_dims(in_file, counts.data(), nullptr)));
  starts.at(axis) = begin;
  counts.at(axis) = count;
  in_memory = Hdf5Handle(H5Screate_simple(rank, counts.data(), nullptr));
  if (rank == 0) return;
  check_hdf5(
      H5Sselect_hyperslab(in_file, H5S_SELECT_SET, starts.data(), nullptr, counts.data(), nullptr));
}

}  // namespace blocksdp
