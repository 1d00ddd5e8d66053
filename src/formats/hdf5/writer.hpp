#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "blocksdp/solution.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {

/// An HDF5 file that all ranks write together, and that replaces the file at its path on commit().
/// Every call is collective, and fails on all ranks or on none. Groups are made as names need them.
class Hdf5Writer {
 public:
  Hdf5Writer(const Communicator& comm, const std::string& path);
  ~Hdf5Writer();

  /// Attributes of `group`. The root's value is written.
  void set(const std::string& name, const std::string& value, const std::string& group = "/");
  void set(const std::string& name, double value, const std::string& group = "/");
  void set(const std::string& name, Index value, const std::string& group = "/");

  /// An array held in pieces.
  void write(const std::string& name, std::span<const double> piece);
  void write(const std::string& name, std::span<const Index> piece);
  /// The same for a piece that `fill(done, part)` forms a part at a time, without communicating.
  void write(const std::string& name, Index length,
             const std::function<void(Index, std::span<double>)>& fill);
  /// A two-dimensional dataset.
  void write(const std::string& name, const DenseRows& piece);

  /// The root's array.
  void write_whole(const std::string& name, std::span<const double> values);
  void write_whole(const std::string& name, std::span<const Index> values);
  void write_whole(const std::string& name, const std::vector<std::string>& texts);

  void commit();

 private:
  class File;

  std::unique_ptr<File> file_;
};

}  // namespace blocksdp
