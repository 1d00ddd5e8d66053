#include "blocksdp/models/theta.hpp"

#include <algorithm>

#include "models/parameter.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/setting.hpp"

namespace blocksdp {
namespace {

/// Whether each position of this rank's range is an edge.
std::vector<bool> edge_marks(const Communicator& comm, const ThetaModel& model,
                             const Partition& range) {
  std::vector<Index> positions;
  collectively(comm, [&] {
    for (const auto& [from, to] : model.edges) {
      const auto [i, j] = std::minmax(from, to);
      for (const Index vertex : {i, j}) require_between("a vertex", vertex, 0, model.vertices - 1);
      positions.push_back(packed_position(i, j));
    }
  });
  std::vector<bool> marks(range.length());
  const auto owner = [&](Index position) { return range.owner(position); };
  for (const Index position : route(comm, std::move(positions), owner)) {
    marks[position - range.begin()] = true;
  }
  return marks;
}

}  // namespace

Problem generate(const ThetaModel& model, MPI_Comm comm) {
  require_between("the number of vertices", model.vertices, 1, 65'000);
  const auto entries = static_cast<double>(triangle_size(model.vertices));
  const auto edges = static_cast<double>(Communicator(comm).sum(std::ssize(model.edges)));
  const double rows = model.takes_complement ? std::max(0.0, entries - edges) : edges;
  require_room(comm, {rows, rows, entries});
  Problem problem{
      .comm = comm, .blocks = {{BlockKind::psd, model.vertices}}, .sense = Sense::maximise};
  if (model.is_nonnegative) problem.bounds = {.block_lower = {0}, .block_upper = {infinity}};
  const auto end_row = [&](double right_side) {
    problem.a.end_row();
    problem.b.push_back(right_side);
  };
  if (Communicator(comm).is_root()) {
    for (Index i = 0; i < model.vertices; ++i) problem.a.add(packed_position(i, i), 1);
    end_row(1);
  }

  const Packing packing(problem.blocks);
  const Partition range = Partition::even(comm, packing.length());
  const std::vector<bool> is_edge = edge_marks(comm, model, range);
  packing.for_each(range.begin(), range.end(), [&](Index position, const Place& place) {
    problem.c.add(position, 1);
    if (place.i == place.j || is_edge[position - range.begin()] == model.takes_complement) return;
    problem.a.add(position, 1);
    end_row(0);
  });
  return problem;
}

}  // namespace blocksdp
