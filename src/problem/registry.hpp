#pragma once

#include <functional>
#include <map>
#include <string_view>

namespace blocksdp {

/// A table by name, whose entries are declared beside the code that they describe. Entries must
/// have static storage.
template <class Entry>
class Registry {
 public:
  using Table = std::map<std::string_view, const Entry*, std::less<>>;

  static void add(std::string_view name, const Entry* entry) { table().emplace(name, entry); }
  static const Table& all() { return table(); }

  /// Null if there is none.
  static const Entry* find(std::string_view name) {
    const auto found = table().find(name);
    return found == table().end() ? nullptr : found->second;
  }

 private:
  static Table& table() {
    static Table entries;
    return entries;
  }
};

}  // namespace blocksdp
