#include "linalg/factor/halo.hpp"

#include <limits>

#include "blocksdp/error.hpp"

namespace blocksdp {

Slot Slots::copy_of(Index row) {
  const auto next = static_cast<Slot>(count());
  const auto [place, is_new] = places_.try_emplace(row, next);
  if (is_new) copied_.push_back(static_cast<PetscInt>(row));
  return place->second;
}

Halo::Halo(const Communicator& comm, const Slots& slots)
    : own_(slots.rows().length()), slots_(slots.count()) {
  if (slots.rows().total() > std::numeric_limits<Slot>::max()) {
    throw InputError("a factor cannot have more than 2^31 rows");
  }
  if (comm.any(slots_ > own_)) copies_.emplace(comm, slots.rows(), slots.copied());
}

void Halo::fetch(Span rows, Index width) const {
  if (copies_) copies_->fetch(rows.first(own_ * width), rows.subspan(own_ * width), width);
}

void Halo::collect(Span rows, Index width) const {
  if (copies_) copies_->add(rows.subspan(own_ * width), rows.first(own_ * width), width);
}

}  // namespace blocksdp
