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
  if (count() == 0 || value_->class_type != MAT_C_CHAR || !holds(*value_, count())) {
    refuse("should be text");
  }
  std::string letters;
  for (Index k = 0; k < count(); ++k) {
    const double code = element_reader(value_->data_type)(value_->data, k);
    letters += code >= 0 && code <= '~' ? static_cast<char>(code) : '?';
  }
  return letters;
}

void MatVariable::for_each(const Visit& visit) const {
  if (count() == 0) return;
  if (value_->isComplex != 0) refuse("is complex, and complex data is not supported");
  const auto visit_nonzero = [&](Index row, Index column, double value) {
    if (!std::isfinite(value))
      refuse(fmt::format("has {} at ({}, {})", value, row + 1, column + 1));
    if (value != 0) visit(row, column, value);
  };
  if (value_->class_type == MAT_C_SPARSE) return for_each_sparse(visit_nonzero);
  if (value_->class_type < MAT_C_DOUBLE || value_->class_type > MAT_C_UINT64) {
    refuse("should be a matrix of numbers");
  }
  if (!holds(*value_, count())) refuse("is damaged");
  const ElementReader element = element_reader(value_->data_type);
  const Index height = rows();
  for (Index k = 0, end = count(); k < end; ++k) {
    visit_nonzero(k % height, k / height, element(value_->data, k));
  }
}

void MatVariable::for_each_sparse(const Visit& visit) const {
  const auto* sparse = static_cast<const mat_sparse_t*>(value_->data);
  const Index height = rows();
  const Index width = columns();
  if (sparse == nullptr || sparse->jc == nullptr || sparse->njc != width + 1) refuse("is damaged");
  const std::span starts(sparse->jc, sparse->njc);
  if (starts.back() == 0) return;
  const ElementReader element = element_reader(value_->data_type);
  if (element == nullptr || sparse->ir == nullptr || sparse->data == nullptr ||
      !std::ranges::is_sorted(starts) || starts.back() > std::min(sparse->nir, sparse->ndata)) {
    refuse("is damaged");
  }
  for (Index column = 0; column < width; ++column) {
    for (Index k = starts[column]; k < starts[column + 1]; ++k) {
      if (sparse->ir[k] >= height) refuse("is damaged");
      visit(sparse->ir[k], column, element(sparse->data, k));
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
