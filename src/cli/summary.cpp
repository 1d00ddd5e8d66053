#include "cli/summary.hpp"

#include <nlohmann/json.hpp>

#include "formats/summary_fields.hpp"

namespace blocksdp::cli {

std::string summary_json(const Outcome& outcome) {
  const Result& result = outcome.result;
  nlohmann::ordered_json summary;
  for_each_summary_field(result, [&]<class Field>(const char* name, const Field& field) {
    if constexpr (std::is_same_v<Field, Status>) {
      summary[name] = to_string(field);
    } else {
      summary[name] = field;
    }
  });
  summary["dimacs"] = result.measures.dimacs;
  summary["peak_memory_bytes"] = result.peak_memory_bytes;
  summary["phases"] = result.phases;
  summary["details"] = result.details;
  summary["stages"] = nlohmann::ordered_json::array();
  for (const StageRecord& stage : outcome.stages) {
    summary["stages"].push_back({{"method", stage.method},
                                 {"ending", stage.ending},
                                 {"iterations", stage.iterations},
                                 {"work", stage.work},
                                 {"accuracy", stage.accuracy}});
  }
  summary["blocksdp_version"] = BLOCKSDP_VERSION;
  return summary.dump(2) + '\n';
}

}  // namespace blocksdp::cli
