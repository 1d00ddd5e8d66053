#include "problem/setting.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

constexpr double largest_integer = 0x1p62;

/// NaN, which no range contains, unless all of `text` is a number.
double number_in(std::string_view text) {
  std::string plain(text.starts_with('+') ? text.substr(1) : text);
  std::ranges::replace_if(
      plain, [](char letter) { return letter == 'D' || letter == 'd'; }, 'e');
  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = fast_float::from_chars(plain.data(), end, value);
  return error == std::errc() && stop == end ? value : std::nan("");
}

bool means_on(std::string_view text) { return text == "true" || text == "on" || text == "1"; }
bool means_off(std::string_view text) { return text == "false" || text == "off" || text == "0"; }

const Setting& setting_named(std::string_view key) {
  if (const Setting* setting = Registry<Setting>::find(key)) return *setting;
  throw InputError(fmt::format("unknown setting '{}'; `blocksdp settings` lists them", key));
}

}  // namespace

bool Range::contains(double value) const {
  return (includes_low ? value >= low : value > low) &&
         (includes_high ? value <= high : value < high);
}

std::string Range::text() const {
  if (high == infinity) return fmt::format("{} {}", includes_low ? "of at least" : "above", low);
  return fmt::format("in {}{}, {}{}", includes_low ? '[' : '(', low, high,
                     includes_high ? ']' : ')');
}

Setting::Setting(std::string_view key, std::string default_text, std::string_view help)
    : key_(key), default_text_(std::move(default_text)), help_(help) {
  Registry<Setting>::add(key, this);
}

RealSetting::RealSetting(std::string_view key, double value, Range range, std::string_view help)
    : Setting(key, fmt::format("{}", value), help), range_(range) {}

double RealSetting::operator()(const Settings& settings) const {
  return number_in(settings.get(key()));
}

std::string RealSetting::allowed() const { return "a number " + range_.text(); }

bool RealSetting::accepts(std::string_view text) const { return range_.contains(number_in(text)); }

IntegerSetting::IntegerSetting(std::string_view key, Index value, Range range,
                               std::string_view help)
    : Setting(key, fmt::format("{}", value), help), range_(range) {}

Index IntegerSetting::operator()(const Settings& settings) const {
  return static_cast<Index>(number_in(settings.get(key())));
}

std::string IntegerSetting::allowed() const { return "a whole number " + range_.text(); }

bool IntegerSetting::accepts(std::string_view text) const {
  const double value = number_in(text);
  return range_.contains(value) && value == std::floor(value) && std::abs(value) <= largest_integer;
}

SwitchSetting::SwitchSetting(std::string_view key, bool value, std::string_view help)
    : Setting(key, value ? "true" : "false", help) {}

bool SwitchSetting::operator()(const Settings& settings) const {
  return means_on(settings.get(key()));
}

std::string SwitchSetting::allowed() const { return "true or false"; }

bool SwitchSetting::accepts(std::string_view text) const {
  return means_on(text) || means_off(text);
}

ChoiceSetting::ChoiceSetting(std::string_view key, std::initializer_list<std::string_view> choices,
                             std::string_view help)
    : Setting(key, std::string(*choices.begin()), help), choices_(choices) {}

std::string ChoiceSetting::allowed() const {
  std::string text(choices_.front());
  for (std::size_t k = 1; k < choices_.size(); ++k) {
    text.append(k + 1 < choices_.size() ? ", " : " or ").append(choices_[k]);
  }
  return text;
}

bool ChoiceSetting::accepts(std::string_view text) const {
  return std::ranges::find(choices_, text) != choices_.end();
}

Settings& Settings::set(std::string_view key, std::string_view value) {
  const Setting& setting = setting_named(key);
  if (!setting.accepts(value)) {
    throw InputError(
        fmt::format("setting '{}' is '{}', but must be {}", key, value, setting.allowed()));
  }
  values_.insert_or_assign(std::string(key), std::string(value));
  return *this;
}

Settings& Settings::set(std::string_view key, double value) {
  return set(key, fmt::format("{}", value));
}

std::string Settings::get(std::string_view key) const {
  const auto chosen = values_.find(key);
  return chosen != values_.end() ? chosen->second : setting_named(key).default_text();
}

}  // namespace blocksdp
