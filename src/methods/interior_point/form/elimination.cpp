#include "methods/interior_point/form/elimination.hpp"

#include <algorithm>
#include <memory>

#include "methods/interior_point/form/substitution.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp::interior {
namespace {

constexpr Index most_nonzeros_to_gather = 5'000'000;

template <class T>
std::vector<T> on_the_root(const Communicator& comm, const std::vector<T>& share) {
  return repartition(comm, share, comm.sum(std::ssize(share)) * (comm.is_root() ? 1 : 0));
}

ConicForm gathered(const Communicator& comm, const ConicForm& form) {
  ConicForm whole;
  whole.blocks = form.blocks;
  whole.rows = form.rows;
  whole.offset = form.offset;
  whole.a = on_the_root(comm, form.a);
  for (const auto part : {&ConicForm::b, &ConicForm::c, &ConicForm::q}) {
    (whole.*part).positions = on_the_root(comm, (form.*part).positions);
    (whole.*part).values = on_the_root(comm, (form.*part).values);
  }
  return whole;
}

}  // namespace

std::optional<Reformulation> eliminate_free_variables(const Communicator& comm,
                                                      const ConicForm& form) {
  if (std::ranges::count(form.blocks, BlockKind::free, &Block::kind) == 0 ||
      comm.sum(std::ssize(form.a)) > most_nonzeros_to_gather) {
    return std::nullopt;
  }
  const ConicForm whole = gathered(comm, form);
  std::shared_ptr<const Substitution> substitution;
  ConicForm reduced;
  on_root(comm, [&] { substitution = std::make_shared<const Substitution>(whole, reduced); });
  comm.broadcast(reduced.rows);
  if (reduced.rows == form.rows) return std::nullopt;
  comm.broadcast(reduced.offset);
  comm.broadcast_sequence(reduced.blocks);

  Restorer restore = [comm, substitution](Solution solution, Restored what) {
    for (Vector* part : {&solution.x, &solution.y, &solution.z}) *part = on_the_root(comm, *part);
    on_root(comm, [&] { solution = substitution->restore(solution, what); });
    return solution;
  };
  return Reformulation{std::move(reduced), std::move(restore)};
}

}  // namespace blocksdp::interior
