#pragma once

#include <optional>

#include "blocksdp/files.hpp"
#include "formats/deal.hpp"
#include "formats/text/reader.hpp"

namespace blocksdp {

/// A text file that the root parses for all ranks.
class RootText {
 public:
  /// Collective. `file` is open on the root alone.
  RootText(Communicator comm, std::optional<InputFile> file, std::string path, Warn warn = {})
      : comm_(std::move(comm)), path_(std::move(path)), warn_(std::move(warn)) {
    on_root(comm_, [&] { reader_.emplace(file ? std::move(*file) : InputFile(path_)); });
  }
  RootText(Communicator comm, std::string path, Warn warn = {})
      : RootText(std::move(comm), std::nullopt, std::move(path), std::move(warn)) {}

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const std::string& path() const { return path_; }

  /// Collective: the root's answer to `ask(reader)`, a plain value, on every rank.
  template <class Ask>
  auto inspect(Ask ask) {
    decltype(ask(*reader_)) answer{};
    on_root(comm_, [&] { answer = ask(*reader_); });
    comm_.broadcast(answer);
    return answer;
  }

  /// Collective: deal() for `parser(reader, batcher)`, passing its warnings on.
  template <class T, class Parser>
  Batches<T> parse(Parser parser) {
    return deal<T>(comm_, [&](Batcher<T>& out) {
      parser(*reader_, out);
      for (const std::string& warning : reader_->warnings()) {
        if (warn_) warn_(warning);
      }
    });
  }

 private:
  Communicator comm_;
  std::string path_;
  Warn warn_;
  std::optional<TextReader> reader_;
};

}  // namespace blocksdp
