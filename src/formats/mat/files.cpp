#include "formats/mat/files.hpp"

#include <fmt/format.h>

#include "formats/assemble.hpp"
#include "formats/mat/archive.hpp"
#include "formats/mat/models.hpp"

namespace blocksdp {
namespace {

bool holds_data(const MatScope& scope) {
  return !scope.matrix_name().empty() && !scope.objective_name().empty() &&
         !scope.first_of({"b"}).empty();
}

bool holds_problem(const MatScope& scope) {
  return holds_data(scope) && !scope.first_of({"K", "blk"}).empty();
}

void find_in_struct(const MatVariable& value, std::vector<MatScope>& found) {
  MatScope scope{value.name(), value.field_names(),
                 [value](const std::string& name) { return value.field(name); }};
  if (holds_problem(scope)) return found.push_back(std::move(scope));
  for (const std::string& name : scope.members) find_in_struct(value.field(name), found);
}

MatScope find_problem(MatArchive& archive, const Warn& warn) {
  MatScope top{"", archive.names(), [&](const std::string& name) { return archive.read(name); }};
  if (holds_problem(top)) return top;
  std::vector<MatScope> found;
  for (const std::string& name : archive.struct_names()) find_in_struct(archive.read(name), found);
  if (found.empty() && archive.is_partly_unreadable()) {
    refuse_file(archive.path(),
                "matio cannot read all of its variables; save the problem alone, with -v7");
  }
  // Any struct might be the cones under another name.
  if (holds_data(top) && archive.struct_names().empty()) return top;
  if (found.empty()) {
    std::string names;
    for (const std::string& name : top.members) names += (names.empty() ? "" : ", ") + name;
    refuse_file(archive.path(),
                fmt::format("expected SeDuMi's A or At, b, c and K, or SDPT3's blk, "
                            "At, C and b, but found {}",
                            excerpt(names)));
  }
  if (found.size() > 1) {
    warn(fmt::format("{}: it holds {} problems, of which the first, {}, is read", archive.path(),
                     found.size(), excerpt(found.front().name)));
  }
  return found.front();
}

/// Collective: from the root's model.
std::shared_ptr<const ModelMap> shared_map(const Communicator& comm, const MatModel& model) {
  auto map = std::make_shared<ModelMap>();
  const auto share = [&](const char* name, std::vector<ModelSegment> segments,
                         ModelSegment::Source source) {
    comm.broadcast_sequence(segments);
    for (ModelSegment& segment : segments) segment.source = source;
    if (!segments.empty()) map->vectors[name] = std::move(segments);
  };
  share("x", model.x, ModelSegment::Source::x);
  share("y", model.y, ModelSegment::Source::y);
  share("z", model.x, ModelSegment::Source::z);
  share("x_imag", model.x_imaginary, ModelSegment::Source::x);
  share("y_imag", model.y_imaginary, ModelSegment::Source::y);
  share("z_imag", model.x_imaginary, ModelSegment::Source::z);
  return map;
}

}  // namespace

Problem read_mat(const Communicator& comm, std::optional<InputFile> file, const std::string& path,
                 const Warn& warn) {
  MatModel model;
  Batches<Coefficient> batches = deal<Coefficient>(comm, [&](Batcher<Coefficient>& out) {
    MatArchive archive(std::move(file).value());
    const MatScope scope = find_problem(archive, warn);
    model =
        scope.first_of({"K", "blk"}) == "blk" ? parse_sdpt3(scope, out) : parse_sedumi(scope, out);
    for (const std::string& warning : model.warnings) warn(fmt::format("{}: {}", path, warning));
  });
  comm.broadcast(model.rows);
  comm.broadcast_sequence(model.cones);

  BlockBuilder builder;
  for (const ModelCone& cone : model.cones) builder.add(cone);
  Problem problem{.comm = comm.handle(), .blocks = builder.blocks()};
  problem.model = shared_map(comm, model);
  assemble(problem, std::move(batches), path, model.rows, Repeats::summed);
  builder.rotate(problem);
  return problem;
}

}  // namespace blocksdp
