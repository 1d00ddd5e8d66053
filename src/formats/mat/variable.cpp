#include "formats/mat/variable.hpp"

#include <fmt/format.h>
#include <matio.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

#include "formats/input_file.hpp"

namespace blocksdp {
namespace {

using ElementReader = double (*)(const void* data, Index k);

template <class T>
double element_of(const void* data, Index k) {
  return static_cast<double>(static_cast<const T*>(data)[k]);
}

ElementReader element_reader(matio_types type) {
  switch (type) {
    case MAT_T_DOUBLE:
      return element_of<double>;
    case MAT_T_SINGLE:
      return element_of<float>;
    case MAT_T_INT8:
      return element_of<std::int8_t>;
    case MAT_T_INT16:
      return element_of<std::int16_t>;
    case MAT_T_INT32:
      return element_of<std::int32_t>;
    case MAT_T_INT64:
      return element_of<std::int64_t>;
    case MAT_T_UINT8:
    case MAT_T_UTF8:
      return element_of<std::uint8_t>;
    case MAT_T_UINT16:
    case MAT_T_UTF16:
      return element_of<std::uint16_t>;
    case MAT_T_UINT32:
      return element_of<std::uint32_t>;
    case MAT_T_UINT64:
      return element_of<std::uint64_t>;
    default:
      return nullptr;
  }
}

/// The stored values of a dense or sparse matrix, whose two parts matio keeps apart.
class Elements {
 public:
  Elements(const matvar_t& value, const void* data)
      : read_(element_reader(value.data_type)), real_(data), is_complex_(value.isComplex != 0) {
    if (!is_complex_ || data == nullptr) return;
    real_ = static_cast<const mat_complex_split_t*>(data)->Re;
    imaginary_ = static_cast<const mat_complex_split_t*>(data)->Im;
  }

  [[nodiscard]] bool exist() const {
    return read_ != nullptr && real_ != nullptr && (!is_complex_ || imaginary_ != nullptr);
  }
  std::complex<double> operator()(Index k) const {
    return {read_(real_, k), is_complex_ ? read_(imaginary_, k) : 0};
  }

 private:
  ElementReader read_;
  const void* real_;
  const void* imaginary_ = nullptr;
  bool is_complex_;
};

/// Whether the first `count` elements of a dense array are there to be read.
bool holds(const matvar_t& value, Index count) {
  return value.data != nullptr && element_reader(value.data_type) != nullptr &&
         value.nbytes / Mat_SizeOf(value.data_type) >= count;
}

}  // namespace

Index MatVariable::rows() const {
  const bool has_extent = value_ != nullptr && value_->rank > 0 && value_->dims != nullptr;
  return has_extent ? static_cast<Index>(value_->dims[0]) : 0;
}

Index MatVariable::columns() const {
  if (value_ == nullptr || value_->dims == nullptr) return 0;
  double count = 1;
  for (int axis = 1; axis < value_->rank; ++axis) count *= static_cast<double>(value_->dims[axis]);
  if (rows() < 0 || count * static_cast<double>(std::max(rows(), Index{1})) > 0x1p62) {
    refuse("is too large");
  }
  return static_cast<Index>(count);
}

bool MatVariable::is_cell() const { return value_ != nullptr && value_->class_type == MAT_C_CELL; }

bool MatVariable::is_struct() const {
  return value_ != nullptr && value_->class_type == MAT_C_STRUCT && count() == 1 &&
         value_->data != nullptr;
}

std::vector<std::string> MatVariable::field_names() const {
  char* const* names = is_struct() ? Mat_VarGetStructFieldnames(value_) : nullptr;
  if (names == nullptr) return {};
  return {names, names + Mat_VarGetNumberOfFields(value_)};
}

MatVariable MatVariable::field(const std::string& name) const {
  return {is_struct() ? Mat_VarGetStructFieldByName(value_, name.c_str(), 0) : nullptr,
          name_ + "." + name, path_};
}

MatVariable MatVariable::cell(Index k) const {
  if (!is_cell() || value_->data == nullptr) refuse("should be a cell array");
  return {Mat_VarGetCell(value_, static_cast<int>(k)), fmt::format("{}{{{}}}", name_, k + 1),
          path_};
}

std::string MatVariable::text() const {
  if (count() == 0 || value_->class_type != MAT_C_CHAR || value_->isComplex != 0 ||
      !holds(*value_, count())) {
    refuse("should be text");
  }
  std::string letters;
  for (Index k = 0; k < count(); ++k) {
    const double code = element_reader(value_->data_type)(value_->data, k);
    letters += code >= 0 && code <= '~' ? static_cast<char>(code) : '?';
  }
  return letters;
}

void MatVariable::expect_real() const {
  if (count() > 0 && value_->isComplex != 0) {
    refuse("is complex, which only SeDuMi's A, b and c may be");
  }
}

void MatVariable::for_each(const Visit& visit) const {
  expect_real();
  for_each_complex([&](Index row, Index column, std::complex<double> value) {
    visit(row, column, value.real());
  });
}

void MatVariable::for_each_of_vector(
    Index length, const std::function<void(Index, std::complex<double>)>& visit) const {
  const Index height = rows();
  const bool fits = count() == length;
  const auto refuse_length = [&] { refuse_size(fmt::format("have {} entries", length)); };
  if (!fits && count() > 1) refuse_length();
  for_each_complex([&](Index row, Index column, std::complex<double> value) {
    if (!fits) refuse_length();
    visit(row + column * height, value);
  });
}

bool MatVariable::has_nonzero() const {
  bool found = false;
  if (!is_cell()) for_each([&](Index, Index, double) { found = true; });
  for (Index k = 0; is_cell() && k < count(); ++k) found = found || cell(k).has_nonzero();
  return found;
}

void MatVariable::for_each_complex(const VisitComplex& visit) const {
  if (count() == 0) return;
  const auto visit_nonzero = [&](Index row, Index column, std::complex<double> value) {
    for (const double part : {value.real(), value.imag()}) {
      if (!std::isfinite(part))
        refuse(fmt::format("has {} at ({}, {})", part, row + 1, column + 1));
    }
    if (value != 0.0) visit(row, column, value);
  };
  if (value_->class_type == MAT_C_SPARSE) return for_each_sparse(visit_nonzero);
  if (value_->class_type < MAT_C_DOUBLE || value_->class_type > MAT_C_UINT64) {
    refuse("should be a matrix of numbers");
  }
  const Elements element(*value_, value_->data);
  if (!holds(*value_, count()) || !element.exist()) refuse("is damaged");
  const Index height = rows();
  for (Index k = 0, end = count(); k < end; ++k) {
    visit_nonzero(k % height, k / height, element(k));
  }
}

void MatVariable::for_each_sparse(const VisitComplex& visit) const {
  const auto* sparse = static_cast<const mat_sparse_t*>(value_->data);
  const Index height = rows();
  const Index width = columns();
  if (sparse == nullptr || sparse->jc == nullptr || sparse->njc != width + 1) refuse("is damaged");
  const std::span starts(sparse->jc, sparse->njc);
  if (starts.back() == 0) return;
  const Elements element(*value_, sparse->data);
  if (!element.exist() || sparse->ir == nullptr || !std::ranges::is_sorted(starts) ||
      starts.back() > std::min(sparse->nir, sparse->ndata)) {
    refuse("is damaged");
  }
  for (Index column = 0; column < width; ++column) {
    for (Index k = starts[column]; k < starts[column + 1]; ++k) {
      if (sparse->ir[k] >= height) refuse("is damaged");
      visit(sparse->ir[k], column, element(k));
    }
  }
}

std::vector<Index> MatVariable::sizes() const {
  std::vector<Index> all;
  for_each([&](Index /*row*/, Index /*column*/, double size) {
    if (size < 0 || size != std::floor(size))
      refuse(fmt::format("should hold sizes, but has {}", size));
    if (size >= 0x1p31) refuse(fmt::format("has the size {}, which is too large", size));
    all.push_back(static_cast<Index>(size));
  });
  return all;
}

void MatVariable::refuse(std::string_view cause) const {
  refuse_file(path_, fmt::format("variable {} {}", excerpt(name_), cause));
}

void MatVariable::refuse_size(std::string_view expected) const {
  refuse(fmt::format("is {} by {}, but should {}", rows(), columns(), expected));
}

}  // namespace blocksdp
