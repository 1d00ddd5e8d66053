#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "parallel/communicator.hpp"

namespace blocksdp {

/// A text file that the root writes atomically, gzipped if its name ends in .gz. Every call is
/// collective, and fails on all ranks or on none.
class TextWriter {
 public:
  TextWriter(Communicator comm, const std::string& path);
  ~TextWriter();

  /// Writes the root's text.
  void write(std::string_view text);
  /// Writes every rank's items in rank order; `append(k, text)` adds item k of this rank's `count`.
  void write_pieces(Index count, const std::function<void(Index, std::string&)>& append);
  void commit();

 private:
  class Sink;

  Communicator comm_;
  std::unique_ptr<Sink> sink_;
};

/// Collective: throws InputError unless a file can be written at `path`.
void check_writable(const Communicator& comm, const std::string& path);

/// Collective: replaces the file by the root's text.
void write_text_file(const Communicator& comm, const std::string& path, std::string_view text);

}  // namespace blocksdp
