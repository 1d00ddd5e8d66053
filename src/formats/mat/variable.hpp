#pragma once

#include <complex>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "blocksdp/sparse.hpp"

struct matvar_t;

namespace blocksdp {

/// A view of a MATLAB value, whatever its storage. Throws InputError, naming file and variable.
class MatVariable {
 public:
  using Visit = std::function<void(Index row, Index column, double value)>;
  using VisitComplex = std::function<void(Index row, Index column, std::complex<double> value)>;

  /// A null `value` is an empty matrix. The view borrows it, and the path.
  MatVariable(matvar_t* value, std::string name, std::string_view path)
      : value_(value), name_(std::move(name)), path_(path) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Index rows() const;
  [[nodiscard]] Index columns() const;
  [[nodiscard]] Index count() const { return rows() * columns(); }
  [[nodiscard]] bool is_cell() const;
  /// A single struct, and not an array of them.
  [[nodiscard]] bool is_struct() const;

  [[nodiscard]] std::vector<std::string> field_names() const;
  /// An empty matrix if there is no such field.
  [[nodiscard]] MatVariable field(const std::string& name) const;
  /// Counts down the columns, from 0.
  [[nodiscard]] MatVariable cell(Index k) const;
  [[nodiscard]] std::string text() const;

  /// Visits the nonzeros of a real matrix, dense or sparse.
  void for_each(const Visit& visit) const;
  /// The same for a matrix that may be complex.
  void for_each_complex(const VisitComplex& visit) const;
  /// The same for a vector of this length, which may also be given as [] or as 0.
  void for_each_of_vector(Index length,
                          const std::function<void(Index, std::complex<double>)>& visit) const;
  /// Throws if it is complex.
  void expect_real() const;
  /// In a matrix, or in any cell.
  [[nodiscard]] bool has_nonzero() const;
  /// The nonzeros, which must be positive whole numbers.
  [[nodiscard]] std::vector<Index> sizes() const;

  /// Throws InputError: the variable's name, then `cause`.
  [[noreturn]] void refuse(std::string_view cause) const;
  [[noreturn]] void refuse_size(std::string_view expected) const;

 private:
  void for_each_sparse(const VisitComplex& visit) const;

  matvar_t* value_;
  std::string name_;
  std::string_view path_;
};

}  // namespace blocksdp
