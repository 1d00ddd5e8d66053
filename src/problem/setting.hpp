#pragma once

#include <initializer_list>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "blocksdp/settings.hpp"
#include "blocksdp/sparse.hpp"
#include "problem/registry.hpp"

// A setting is declared once, as a constant beside the code that reads it:
//
//   const RealSetting relaxation("admm.relaxation", 1.7, Range::open(0, 2), "Over-relaxation α.");
//   ... relaxation(settings) ...
//
// Its validation, its TOML key, its line of --help and its row in docs/settings.md follow.

namespace blocksdp {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

struct Range {
  double low = -infinity;
  double high = infinity;
  bool includes_low = true;
  bool includes_high = true;

  static constexpr Range closed(double low, double high) { return {low, high, true, true}; }
  static constexpr Range open(double low, double high) { return {low, high, false, false}; }
  static constexpr Range at_least(double low) { return {low, infinity, true, false}; }
  static constexpr Range above(double low) { return open(low, infinity); }

  [[nodiscard]] bool contains(double value) const;
  [[nodiscard]] std::string text() const;
};

class Setting {
 public:
  Setting(const Setting&) = delete;
  Setting& operator=(const Setting&) = delete;
  virtual ~Setting() = default;

  [[nodiscard]] std::string_view key() const { return key_; }
  [[nodiscard]] const std::string& default_text() const { return default_text_; }
  [[nodiscard]] std::string_view help() const { return help_; }

  /// The values allowed, in words.
  [[nodiscard]] virtual std::string allowed() const = 0;
  [[nodiscard]] virtual bool accepts(std::string_view text) const = 0;

 protected:
  Setting(std::string_view key, std::string default_text, std::string_view help);

 private:
  std::string_view key_;
  std::string default_text_;
  std::string_view help_;
};

class RealSetting : public Setting {
 public:
  RealSetting(std::string_view key, double value, Range range, std::string_view help);
  double operator()(const Settings& settings) const;

  [[nodiscard]] std::string allowed() const override;
  [[nodiscard]] bool accepts(std::string_view text) const override;

 private:
  Range range_;
};

class IntegerSetting : public Setting {
 public:
  IntegerSetting(std::string_view key, Index value, Range range, std::string_view help);
  Index operator()(const Settings& settings) const;

  [[nodiscard]] std::string allowed() const override;
  [[nodiscard]] bool accepts(std::string_view text) const override;

 private:
  Range range_;
};

class SwitchSetting : public Setting {
 public:
  SwitchSetting(std::string_view key, bool value, std::string_view help);
  bool operator()(const Settings& settings) const;

  [[nodiscard]] std::string allowed() const override;
  [[nodiscard]] bool accepts(std::string_view text) const override;
};

/// One of several words; the first is the default.
class ChoiceSetting : public Setting {
 public:
  ChoiceSetting(std::string_view key, std::initializer_list<std::string_view> choices,
                std::string_view help);
  std::string operator()(const Settings& settings) const { return settings.get(key()); }

  [[nodiscard]] std::string allowed() const override;
  [[nodiscard]] bool accepts(std::string_view text) const override;

 private:
  std::vector<std::string_view> choices_;
};

}  // namespace blocksdp
