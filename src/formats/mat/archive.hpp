#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/input_file.hpp"
#include "formats/mat/variable.hpp"

struct _mat_t;

namespace blocksdp {

/// A MAT file of version 5 to 7.3, gzipped or not, on one rank. Throws InputError.
class MatArchive {
 public:
  explicit MatArchive(InputFile file);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::vector<std::string>& struct_names() const { return struct_names_; }

  /// Whether matio gave up before the last variable.
  [[nodiscard]] bool is_partly_unreadable() const { return is_partly_unreadable_; }

  /// Loads a variable, which then lives as long as the archive.
  MatVariable read(const std::string& name);

 private:
  using Value = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

  void open(InputFile& file);

  std::string path_;
  double bytes_ = 0;
  std::unique_ptr<_mat_t, int (*)(_mat_t*)> file_;
  std::vector<std::string> names_;
  std::vector<std::string> struct_names_;
  bool is_partly_unreadable_ = false;
  std::vector<Value> loaded_;
};

}  // namespace blocksdp
