#pragma once

#include <string>
#include <vector>

#include "blocksdp/sparse.hpp"
#include "formats/hdf5/handle.hpp"

namespace blocksdp {

/// A dataset or an attribute, read however h5py, MATLAB or Julia may have typed and shaped it.
/// For one rank. Errors say what is wrong, and leave it to the caller to name the object.
class Stored {
 public:
  static Stored dataset(hid_t file, const std::string& name);
  static Stored attribute(hid_t file, const std::string& group, const std::string& name);

  [[nodiscard]] const std::vector<hsize_t>& extent() const { return extent_; }
  /// Throws unless at most one axis is longer than 1.
  [[nodiscard]] Index length() const;

  /// Part of a vector. T is double or Index.
  template <class T>
  [[nodiscard]] std::vector<T> values(Index begin, Index count) const;
  /// Rows of a matrix.
  [[nodiscard]] std::vector<double> rows(Index begin, Index count) const;
  [[nodiscard]] std::vector<std::string> texts() const;

 private:
  Stored(Hdf5Handle object, bool is_attribute);

  void check_declared_size() const;
  void expect_numbers() const;
  void read(hid_t type, int axis, Index begin, Index count, void* values) const;
  [[nodiscard]] int long_axis() const;

  Hdf5Handle object_;
  bool is_attribute_;
  Hdf5Handle type_;
  std::vector<hsize_t> extent_;
  double elements_ = 1;  ///< A real number, since a declared extent may overflow any integer.
};

}  // namespace blocksdp
