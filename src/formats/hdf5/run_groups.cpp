#include "formats/hdf5/run_groups.hpp"

#include <fmt/format.h>

#include "formats/hdf5/problem_file.hpp"

namespace blocksdp {

void write_stages(Hdf5Writer& file, const std::vector<StageRecord>& stages) {
  for (std::size_t k = 0; k < stages.size(); ++k) {
    const std::string group = fmt::format("/stages/{}", k);
    file.set("method", stages[k].method, group);
    if (!stages[k].ending.empty()) file.set("ending", stages[k].ending, group);
    file.set("iterations", stages[k].iterations, group);
    file.set("work", stages[k].work, group);
    file.set("accuracy", stages[k].accuracy, group);
  }
}

std::vector<StageRecord> read_stages(const Hdf5Reader& file) {
  std::vector<StageRecord> stages(file.members("/stages").size());
  for (std::size_t k = 0; k < stages.size(); ++k) {
    const std::string group = fmt::format("/stages/{}", k);
    stages[k].method = file.text("method", group);
    if (file.has_attribute("ending", group)) stages[k].ending = file.text("ending", group);
    stages[k].iterations = file.integer("iterations", group);
    stages[k].work = file.number("work", group);
    stages[k].accuracy = file.number("accuracy", group);
  }
  return stages;
}

void write_run_record(Hdf5Writer& file, const RunRecord& run, const Shape& shape) {
  write_stages(file, run.stages);
  if (!run.problem_name.empty()) file.set("name", run.problem_name, "/problem");
  file.set("nonzeros", shape.nonzeros, "/problem");
  file.set("quadratic", Index{shape.has_quadratic}, "/problem");
}

RunRecord read_run_record(const Hdf5Reader& file) {
  RunRecord run;
  if (file.has_attribute("name", "/problem")) run.problem_name = file.text("name", "/problem");
  run.stages = read_stages(file);
  return run;
}

Shape read_solved_shape(const Hdf5Reader& file) {
  const auto stated = [&](const char* name) {
    return file.has_attribute(name, "/problem") ? file.integer(name, "/problem") : 0;
  };
  Shape shape;
  if (file.has("/blocks")) shape.packing = Packing(read_blocks(file));
  if (file.has("/y")) shape.rows = file.length("/y");
  if (file.has("/w")) shape.inequality_rows = file.length("/w");
  shape.nonzeros = stated("nonzeros");
  shape.has_bounds = file.has("/t");
  shape.has_quadratic = stated("quadratic") != 0;
  return shape;
}

}  // namespace blocksdp
