#include "cli/summary.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

#include "formats/summary_fields.hpp"

namespace blocksdp::cli {
namespace {

/// A list by rank for each figure.
nlohmann::ordered_json lists_of(const std::vector<RankLoad>& loads) {
  nlohmann::ordered_json lists;
  for (const RankLoad& load : loads) {
    lists["sent_bytes"].push_back(std::llround(load.sent_bytes));
    lists["sent_messages"].push_back(std::llround(load.sent_messages));
    lists["waiting_seconds"].push_back(load.waiting_seconds);
    lists["work"].push_back(load.work);
  }
  return lists;
}

}  // namespace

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
  summary.update(lists_of(outcome.loads.whole));
  summary["per_iteration"] = lists_of(outcome.loads.per_iteration);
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
