#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "blocksdp/solution.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {

/// An HDF5 file of which each rank reads its own hyperslabs. Every call is collective, and throws
/// InputError, naming the file and the object, on all ranks or on none. T is double or Index.
class Hdf5Reader {
 public:
  Hdf5Reader(Communicator comm, std::string path);
  ~Hdf5Reader();

  [[nodiscard]] const Communicator& comm() const { return comm_; }

  /// Throws unless the attribute `format` is as given and `version` is in 1 … newest_version.
  void expect_format(std::string_view format, Index newest_version) const;
  /// Throws InputError: the file's name, then `cause`. Not collective.
  [[noreturn]] void refuse(std::string_view cause) const;

  /// Whether there is such a dataset or group.
  [[nodiscard]] bool has(const std::string& name) const;
  /// The names in a group, or of its attributes; none if there is no such group.
  [[nodiscard]] std::vector<std::string> members(const std::string& group) const;
  [[nodiscard]] std::vector<std::string> attributes(const std::string& group = "/") const;

  [[nodiscard]] bool has_attribute(const std::string& name, const std::string& group = "/") const;
  [[nodiscard]] std::string text(const std::string& name, const std::string& group = "/") const;
  [[nodiscard]] double number(const std::string& name, const std::string& group = "/") const;
  [[nodiscard]] Index integer(const std::string& name, const std::string& group = "/") const;

  /// The length of a vector, which may be shaped 1 by n or n by 1.
  [[nodiscard]] Index length(const std::string& name) const;
  /// Throws unless the vector has this length; `reason` completes "…, but there are N ".
  void expect_length(const std::string& name, Index expected, std::string_view reason) const;

  template <class T>
  [[nodiscard]] std::vector<T> read(const std::string& name, Index begin, Index count) const;
  /// This rank's piece of an even cut.
  template <class T>
  [[nodiscard]] std::vector<T> read_piece(const std::string& name) const;
  template <class T>
  [[nodiscard]] std::vector<T> read_whole(const std::string& name) const {
    return read<T>(name, 0, length(name));
  }
  [[nodiscard]] std::vector<std::string> read_texts(const std::string& name) const;
  /// This rank's rows of a matrix, in an even cut.
  [[nodiscard]] DenseRows read_rows(const std::string& name) const;

 private:
  struct File;

  template <class Work>
  auto together(const std::string& object, Work work) const;

  Communicator comm_;
  std::string path_;
  std::unique_ptr<File> file_;
};

}  // namespace blocksdp
