#include "formats/assemble.hpp"
#include "formats/cbf/files.hpp"
#include "formats/cbf/standard_form.hpp"
#include "parallel/partition.hpp"

namespace blocksdp {
namespace {

void broadcast(const Communicator& comm, CbfStructure& model) {
  comm.broadcast(model.sense);
  comm.broadcast(model.offset);
  for (CbfSide* side : {&model.variables, &model.constraints}) {
    comm.broadcast_sequence(side->scalars);
    comm.broadcast_sequence(side->matrices);
    comm.broadcast(side->lists_matrices_first);
  }
}

Batches<Coefficient> convert_all(const Communicator& comm, const StandardForm& form,
                                 Batches<CbfEntry> entries) {
  Batches<Coefficient> coefficients;
  Batcher<Coefficient> out([&](auto batch) { coefficients.push_back(std::move(batch)); });
  collectively(comm, [&] {
    for (std::vector<CbfEntry>& batch : entries) {
      for (const CbfEntry& entry : std::exchange(batch, {})) {
        if (const std::optional<Coefficient> converted = form.convert(entry)) out.add(*converted);
      }
    }
    const Partition rows = Partition::even(comm, form.rows());
    form.add_slacks(rows.begin(), rows.end(), out);
    out.flush();
  });
  return coefficients;
}

}  // namespace

Problem read_cbf(RootText& text) {
  const Communicator& comm = text.comm();
  CbfStructure model;
  Batches<CbfEntry> entries = text.parse<CbfEntry>(
      [&](TextReader& reader, Batcher<CbfEntry>& out) { model = parse_cbf(reader, out); });
  broadcast(comm, model);

  const StandardForm form(model, text.path(), count_items(comm, entries));
  Problem problem = form.empty_problem();
  problem.comm = comm.handle();
  assemble(problem, convert_all(comm, form, std::move(entries)), text.path(), form.rows(),
           Repeats::refused);
  form.builder().rotate(problem);
  return problem;
}

}  // namespace blocksdp
