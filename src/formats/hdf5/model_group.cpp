#include "formats/hdf5/model_group.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "formats/input_file.hpp"

namespace blocksdp {
namespace {

constexpr std::array<std::string_view, 3> source_names{"x", "y", "z"};
constexpr std::array<std::string_view, 8> rule_names{
    "copy", "negate", "rotate", "unpack", "zero", "matrix", "real_part", "imaginary_part"};

template <class Enum>
std::vector<Enum> read_choices(const Hdf5Reader& file, const std::string& name,
                               std::span<const std::string_view> names) {
  std::vector<Enum> choices;
  for (const std::string& text : file.read_texts(name)) {
    const auto known = std::ranges::find(names, text);
    if (known == names.end()) {
      file.refuse(fmt::format("dataset {} holds the unknown word {}", name, excerpt(text)));
    }
    choices.push_back(static_cast<Enum>(known - names.begin()));
  }
  return choices;
}

std::vector<ModelSegment> read_segments(const Hdf5Reader& file, const std::string& group) {
  const Index count = file.length(group + "/size");
  for (const char* column : {"/source", "/rule", "/start"}) {
    file.expect_length(group + column, count, fmt::format("in {}/size", group));
  }
  const auto sources = read_choices<ModelSegment::Source>(file, group + "/source", source_names);
  const auto rules = read_choices<ModelSegment::Rule>(file, group + "/rule", rule_names);
  const auto starts = file.read_whole<Index>(group + "/start");
  const auto sizes = file.read_whole<Index>(group + "/size");
  std::vector<ModelSegment> segments(count);
  for (Index k = 0; k < count; ++k) segments[k] = {sources[k], rules[k], starts[k], sizes[k]};
  return segments;
}

}  // namespace

std::shared_ptr<const ModelMap> read_model_map(const Hdf5Reader& file) {
  auto model = std::make_shared<ModelMap>();
  for (const std::string& name : file.members("/model")) {
    model->vectors[name] = read_segments(file, "/model/" + name);
  }
  return model->vectors.empty() ? nullptr : model;
}

void write_model_map(Hdf5Writer& file, const ModelMap& model) {
  for (const auto& [name, segments] : model.vectors) {
    std::vector<std::string> sources;
    std::vector<std::string> rules;
    std::vector<Index> starts;
    std::vector<Index> sizes;
    for (const ModelSegment& segment : segments) {
      sources.emplace_back(source_names.at(static_cast<std::size_t>(segment.source)));
      rules.emplace_back(rule_names.at(static_cast<std::size_t>(segment.rule)));
      starts.push_back(segment.start);
      sizes.push_back(segment.size);
    }
    const std::string group = "/model/" + name;
    file.write_whole(group + "/source", sources);
    file.write_whole(group + "/rule", rules);
    file.write_whole(group + "/start", starts);
    file.write_whole(group + "/size", sizes);
  }
}

}  // namespace blocksdp
