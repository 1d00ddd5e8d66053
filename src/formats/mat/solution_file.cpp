#include <fmt/format.h>

#include <cstdint>
#include <functional>

#include "formats/input_file.hpp"
#include "formats/mat/files.hpp"
#include "formats/summary_fields.hpp"
#include "formats/text/writer.hpp"
#include "problem/factor/factor.hpp"
#include "problem/model_map.hpp"
#include "problem/shape.hpp"

// Version 5 of the format is written here directly: matio needs each vector whole on one rank, and
// does not notice a full disk.

namespace blocksdp {
namespace {

using Segments = std::vector<ModelSegment>;

/// MATLAB loads no variable of 2 GB from this version.
constexpr Index most_mat_values = (Index{1} << 28) - 64;

enum MatType : std::uint32_t { int8 = 1, uint16 = 4, int32 = 5, uint32 = 6, real = 9, array = 14 };
enum MatClass : std::uint32_t { structure = 2, text = 4, reals = 6, complex_flag = 0x800 };

template <class T>
std::string raw(T value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

std::string tag(MatType type, std::size_t bytes) {
  return raw(type) + raw(static_cast<std::uint32_t>(bytes));
}

std::string element(MatType type, const std::string& data) {
  return tag(type, data.size()) + data + std::string(-data.size() % 8, '\0');
}

/// All of an array but its `body_bytes` of data.
std::string array_head(const std::string& name, std::uint32_t kind, Index rows, Index columns,
                       std::size_t body_bytes) {
  const std::string head = element(uint32, raw(kind) + raw(std::uint32_t{0})) +
                           element(int32, raw(static_cast<std::int32_t>(rows)) +
                                              raw(static_cast<std::int32_t>(columns))) +
                           element(int8, name);
  return tag(array, head.size() + body_bytes) + head;
}

/// Gathers the fields of a struct.
class MatStruct {
 public:
  void operator()(const char* name, Status status) {
    (*this)(name, std::string(to_string(status)));
  }
  void operator()(const char* name, const std::string& value) {
    std::string letters;
    for (const unsigned char letter : value) letters += raw(std::uint16_t{letter});
    add(name, text, std::ssize(value), element(uint16, letters));
  }
  void operator()(const char* name, std::span<const double> values) {
    std::string numbers;
    for (const double value : values) numbers += raw(value);
    add(name, reals, std::ssize(values), element(real, numbers));
  }
  template <class Number>
  requires std::is_arithmetic_v<Number>
  void operator()(const char* name, Number value) {
    add(name, reals, 1, element(real, raw(static_cast<double>(value))));
  }

  [[nodiscard]] std::string named(const std::string& name) const {
    // The length of the names must be in the short form of an element.
    const std::string body =
        raw(std::uint32_t{4} << 16 | int32) + raw(name_bytes) + element(int8, names_) + fields_;
    return array_head(name, structure, 1, 1, body.size()) + body;
  }

 private:
  static constexpr std::int32_t name_bytes = 32;

  void add(std::string name, MatClass kind, Index length, const std::string& body) {
    name.resize(name_bytes);
    names_ += name;
    fields_ += array_head("", kind, 1, length, body.size()) + body;
  }

  std::string names_;
  std::string fields_;
};

void write_part(TextWriter& file, Index total, const std::vector<double>& piece) {
  file.write(tag(real, total * sizeof(double)));
  file.write_pieces(std::ssize(piece),
                    [&](Index k, std::string& bytes) { bytes += raw(piece[k]); });
}

/// The problem's own map if it came from a MAT file, or else its blocks in turn.
ModelMap sedumi_map(const Problem& problem, Index rows) {
  if (problem.model && problem.model->vectors.contains("x") &&
      problem.model->vectors.contains("y") && problem.model->vectors.contains("z")) {
    return *problem.model;
  }
  ModelMap map;
  map.vectors["y"] = {{.source = ModelSegment::Source::y, .size = rows}};
  Index start = 0;
  for (const Block& block : problem.blocks) {
    const auto rule =
        block.kind == BlockKind::psd ? ModelSegment::Rule::unpack : ModelSegment::Rule::copy;
    map.vectors["x"].push_back({ModelSegment::Source::x, rule, start, block.size});
    map.vectors["z"].push_back({ModelSegment::Source::z, rule, start, block.size});
    start += packed_length(block);
  }
  return map;
}

Index length_of(const Segments& segments) {
  Index length = 0;
  for (const ModelSegment& segment : segments) length += segment.values_made();
  return length;
}

bool fits_mat_variable(const ModelMap& map, const std::string& name) {
  const Index parts = map.vectors.contains(name + "_imag") ? 2 : 1;
  return parts * length_of(map.vectors.at(name)) <= most_mat_values;
}

void write_vector(TextWriter& file, const Communicator& comm, const ModelMap& map,
                  const std::string& name, const Solution& solution) {
  const Index length = length_of(map.vectors.at(name));
  const bool is_complex = map.vectors.contains(name + "_imag");
  file.write(array_head(name, is_complex ? reals | complex_flag : reals, length, 1,
                        (is_complex ? 2 : 1) * (length + 1) * sizeof(double)));
  for (const std::string& part : {name, name + "_imag"}) {
    if (!map.vectors.contains(part)) continue;
    write_part(file, length, model_vector(comm, map.vectors.at(part), solution).values);
  }
}

}  // namespace

void check_fits_mat(const Problem& problem, const std::string& path) {
  const Shape shape = shape_of(problem);
  if (shape.inequality_rows > 0 || shape.has_bounds) {
    refuse_file(path, "SeDuMi's form has no multipliers of inequalities or bounds; write .h5");
  }
  const ModelMap map = sedumi_map(problem, shape.rows);
  for (const char* name : {"x", "y"}) {
    if (fits_mat_variable(map, name)) continue;
    refuse_file(path, fmt::format("{} would pass a MAT file's limit of 2 GB; write .h5", name));
  }
}

void write_mat_solution(const Problem& problem, const Result& result, const std::string& path) {
  check_fits_mat(problem, path);
  const Communicator comm(problem.comm);
  std::optional<Solution> expanded;
  if (result.solution.factor) expand_factor(problem, expanded.emplace(result.solution));

  TextWriter file(comm, path);
  file.write(fmt::format("{:124}", "MATLAB 5.0 MAT-file, written by blocksdp") +
             raw(std::uint16_t{0x100}) + raw(std::uint16_t{'M' << 8 | 'I'}));
  const ModelMap map = sedumi_map(problem, comm.sum(std::ssize(problem.b)));
  for (const char* name : {"x", "y", "z"}) {
    write_vector(file, comm, map, name, expanded ? *expanded : result.solution);
  }
  MatStruct info;
  for_each_summary_field(result, std::ref(info));
  info("dimacs", result.measures.dimacs);
  file.write(info.named("info"));
  file.commit();
}

}  // namespace blocksdp
