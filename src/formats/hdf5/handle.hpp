#pragma once

#include <hdf5.h>

#include <string>
#include <type_traits>

#include "parallel/owned.hpp"

namespace blocksdp {

inline herr_t release_hdf5(const hid_t* id) { return H5Idec_ref(*id); }

/// Throws Error, with HDF5's own explanation, if `code` is negative; or else returns it.
hid_t check_hdf5(hid_t code);

/// Owns an HDF5 identifier of any type.
class Hdf5Handle : public Owned<hid_t, release_hdf5> {
 public:
  Hdf5Handle() = default;
  explicit Hdf5Handle(hid_t id) { *out() = check_hdf5(id); }
};

/// While one exists, HDF5 returns its errors without printing them.
class QuietHdf5 {
 public:
  QuietHdf5() {
    H5Eget_auto2(H5E_DEFAULT, &printer_, &context_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  QuietHdf5(const QuietHdf5&) = delete;
  QuietHdf5& operator=(const QuietHdf5&) = delete;
  ~QuietHdf5() { H5Eset_auto2(H5E_DEFAULT, printer_, context_); }

 private:
  H5E_auto2_t printer_ = nullptr;
  void* context_ = nullptr;
};

template <class T>
hid_t native_type() {
  return std::is_floating_point_v<T> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
}

/// File access without locks, which many cluster file systems lack and a rename makes needless.
Hdf5Handle unlocked_access();

/// Whether every link along the path exists.
bool has_link(hid_t file, const std::string& path);

/// A group or a dataset. Throws Error, which says so if the path is a link that leads nowhere.
Hdf5Handle open_object(hid_t file, const std::string& path);

/// A run along one axis of a dataset, whole in the others, as H5Dread and H5Dwrite take it.
struct Hyperslab {
  Hyperslab(hid_t dataset, int axis, hsize_t begin, hsize_t count);

  Hdf5Handle in_file;
  Hdf5Handle in_memory;
};

}  // namespace blocksdp
