#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// Where a method names its state, once, both to save it and to load it. Calls are collective.
/// State is in global indices, so that any rank count can load it.
class StateArchive {
 public:
  virtual ~StateArchive() = default;

  [[nodiscard]] virtual bool is_loading() const = 0;
  /// While loading: whether this number is there, which in an older checkpoint it may not be.
  [[nodiscard]] virtual bool has_number(std::string_view /*name*/) const { return true; }

  /// A number that is the same on every rank.
  virtual void number(std::string_view name, double& value) = 0;

  /// An array held in pieces. Loading fills the piece at the length that it has.
  virtual void array(std::string_view name, std::vector<double>& piece) = 0;

  /// For counts and switches.
  template <class Integer>
  void integer(std::string_view name, Integer& value) {
    auto stored = static_cast<double>(value);
    number(name, stored);
    value = static_cast<Integer>(stored);
  }
};

}  // namespace blocksdp
