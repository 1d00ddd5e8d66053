#pragma once

#include <dirent.h>
#include <gmock/gmock.h>
#include <unistd.h>
#include <zlib.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "blocksdp/error.hpp"
#include "blocksdp/files.hpp"
#include "parallel/collective_error.hpp"

namespace blocksdp::testing {

/// A test with a folder of its own, which all ranks share.
class WithScratch : public ::testing::Test {
 protected:
  void SetUp() override {
    on_root(world, [&] {
      if (mkdtemp(folder_.data()) == nullptr) throw Error("no scratch folder");
    });
    world.broadcast_sequence(folder_);
  }

  void TearDown() override {
    const std::vector<std::string> names = files();
    on_root(world, [&] {
      for (const std::string& name : names) unlink(path(name).c_str());
      rmdir(folder_.c_str());
    });
  }

  [[nodiscard]] std::string path(const std::string& name) const { return folder_ + "/" + name; }

  /// Writes the file, gzipped if its name says so, and returns its path.
  std::string put(const std::string& bytes, const std::string& name = "input") {
    world.barrier();
    on_root(world, [&] {
      gzFile file = gzopen(path(name).c_str(), name.ends_with(".gz") ? "wb" : "wbT");
      gzwrite(file, bytes.data(), bytes.size());
      gzclose(file);
    });
    return path(name);
  }

  [[nodiscard]] std::string contents(const std::string& name) const {
    std::string bytes(1 << 20, '\0');
    std::FILE* file = std::fopen(path(name).c_str(), "rb");
    bytes.resize(file == nullptr ? 0 : std::fread(bytes.data(), 1, bytes.size(), file));
    if (file != nullptr) std::fclose(file);
    world.barrier();
    return bytes;
  }

  [[nodiscard]] std::vector<std::string> files() const {
    world.barrier();
    std::vector<std::string> names;
    DIR* listing = opendir(folder_.c_str());
    while (const dirent* entry = readdir(listing)) {
      const std::string name = entry->d_name;
      if (name != "." && name != "..") names.push_back(name);
    }
    closedir(listing);
    world.barrier();
    return names;
  }

  /// The warnings since the last call, on every rank.
  std::string warned() {
    world.broadcast_sequence(warnings_);
    return std::exchange(warnings_, "");
  }

  const Communicator world{MPI_COMM_WORLD};
  const Warn warn = [this](std::string_view line) { warnings_.append(line).append("\n"); };

 private:
  std::string folder_ = ::testing::TempDir() + "blocksdp-XXXXXX";
  std::string warnings_;
};

/// The message of the InputError that `work` throws.
inline std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// The same text as other systems save it; `comment` starts a comment in its format.
inline std::vector<std::string> resaved(const std::string& text, const std::string& comment) {
  const std::string windows = replaced(text, "\n", "\r\n");
  std::string little;
  std::string big;
  for (const char letter : windows) {
    little += {letter, '\0'};
    big += {'\0', letter};
  }
  return {text,
          windows,
          replaced(text, "\n", "\r"),
          "\xef\xbb\xbf" + text,
          "\xff\xfe" + little,
          "\xfe\xff" + big,
          little,
          replaced(text, " ", "\t"),
          replaced(text, "\n", "  \n\n"),
          replaced(text, "\n", "\n" + comment + " 3 caf\xe9s, 4 na\xc3\xafve\n"),
          text.substr(0, text.size() - 1)};
}

}  // namespace blocksdp::testing
