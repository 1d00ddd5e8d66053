#include "blocksdp/models/maxcut.hpp"

#include <algorithm>

#include "models/parameter.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/partition.hpp"
#include "problem/rows.hpp"

namespace blocksdp {

Problem generate(const MaxcutModel& model, MPI_Comm comm) {
  require_between("the number of vertices", model.vertices, 1, 2'000'000'000);
  const auto order = static_cast<double>(model.vertices);
  const auto edges = static_cast<double>(Communicator(comm).sum(std::ssize(model.edges)));
  require_room(comm, {order, order, 3 * edges});
  Problem problem{
      .comm = comm, .blocks = {{BlockKind::psd, model.vertices}}, .sense = Sense::maximise};
  collectively(comm, [&] {
    for (const auto& [from, to, weight] : model.edges) {
      const auto [i, j] = std::minmax(from, to);
      for (const Index vertex : {i, j}) require_between("a vertex", vertex, 0, model.vertices - 1);
      if (i == j) continue;
      problem.c.add(packed_position(i, j), -weight / 4);
      problem.c.add(packed_position(i, i), weight / 4);
      problem.c.add(packed_position(j, j), weight / 4);
    }
  });
  tidy(comm, problem.c, triangle_size(model.vertices));

  const Partition range = Partition::even(comm, model.vertices);
  for (Index i = range.begin(); i < range.end(); ++i) {
    problem.a.add(packed_position(i, i), 1);
    problem.a.end_row();
  }
  problem.b.assign(range.length(), 1);
  return problem;
}

}  // namespace blocksdp
