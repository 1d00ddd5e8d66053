#include "parallel/point_layout.hpp"

#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

/// How many scalars each rank takes of a run; the last ones may get fewer.
Index scalars_per_rank(const Block& block, const Placement& placement) {
  return (block.size + placement.ranks() - 1) / placement.ranks();
}

}  // namespace

PointLayout::PointLayout(const Communicator& comm, const std::vector<Block>& blocks,
                         const LayoutOptions& options)
    : comm_(comm), packing_(blocks), tile_(options.tile), partition_(Partition::even(comm, 0)) {
  std::vector<Index> lengths(comm.size());
  for (const Placement& placement : place_blocks(blocks, comm.size(), options)) {
    const Index number = std::ssize(addresses_);
    const Block& block = blocks[number];
    Address& address = addresses_.emplace_back(Address{placement});
    const std::vector<Index> shares = share_out(block, address);
    for (int member = 0; member < placement.ranks(); ++member) {
      Index& length = lengths[placement.first_rank + member];
      if (placement.first_rank + member == comm.rank() && block.size > 0) {
        const bool is_matrix = block.kind == BlockKind::psd;
        segments_.push_back({number, block.kind, block.size,
                             is_matrix ? 0 : member * scalars_per_rank(block, placement), length,
                             shares[member], is_matrix && placement.ranks() > 1});
      }
      address.offsets.push_back(length);
      length += shares[member];
    }
  }
  partition_ = Partition::of_pieces(comm, lengths[comm.rank()]);
  join_grid();
}

std::vector<Index> PointLayout::share_out(const Block& block, Address& address) const {
  const Placement& placement = address.placement;
  if (placement.ranks() == 1) return {packed_length(block)};

  std::vector<Index> shares(placement.ranks());
  if (block.kind != BlockKind::psd) {
    const Index each = scalars_per_rank(block, placement);
    for (int member = 0; member < placement.ranks(); ++member) {
      shares[member] = std::clamp(block.size - member * each, Index{0}, each);
    }
    return shares;
  }
  for (int row = 0; row < placement.grid_rows; ++row) {
    for (Index j = 0; j < block.size; ++j) {
      Index& share = shares[row * placement.grid_columns + column_cycle(placement).owner(j)];
      address.column_starts.push_back(share);
      share += row_cycle(placement).count(j + 1, row);
    }
  }
  return shares;
}

void PointLayout::join_grid() {
  const auto shared = std::ranges::find_if(segments_, &Segment::is_distributed);
  const bool is_member = shared != segments_.end();
  if (!comm_.any(is_member)) return;
  const Placement placement = is_member ? addresses_[shared->block].placement : Placement{};
  const Communicator group = comm_.split(is_member ? placement.first_rank : comm_.size());
  if (is_member) shared_grid_ = ProcessGrid(group, row_cycle(placement), column_cycle(placement));
}

Index PointLayout::index(const Place& place) const {
  const Block& block = packing_.blocks()[place.block];
  const Address& address = addresses_[place.block];
  const Placement& placement = address.placement;
  const auto start = [&](Index member) {
    return partition_.begin(placement.first_rank + static_cast<int>(member)) +
           address.offsets[member];
  };
  if (block.kind != BlockKind::psd) {
    const Index each = scalars_per_rank(block, placement);
    return start(place.i / each) + place.i % each;
  }
  if (placement.ranks() == 1) return start(0) + packed_position(place.i, place.j);
  const Index row = row_cycle(placement).owner(place.i);
  return start(row * placement.grid_columns + column_cycle(placement).owner(place.j)) +
         address.column_starts[row * block.size + place.j] + row_cycle(placement).local(place.i);
}

std::vector<Index> PointLayout::local_positions() const {
  std::vector<Index> positions(local_length());
  for_each([&](Index local, const Place& place) { positions[local] = packing_.position(place); });
  return positions;
}

std::vector<double> PointLayout::to_internal(std::span<const double> piece) const {
  std::vector<double> point = fetch(comm_, piece, local_positions());
  for_each([&](Index local, const Place& place) { point[local] *= internal_factor(place); });
  return point;
}

std::vector<double> PointLayout::to_internal(const SparseVector& share) const {
  SparseVector internal = share;
  for (Index k = 0; k < share.nonzeros(); ++k) {
    const Place place = packing_.place(share.positions[k]);
    internal.positions[k] = index(place);
    internal.values[k] *= internal_factor(place);
  }
  std::vector<double> point(local_length());
  accumulate(comm_, point, internal.positions, internal.values);
  return point;
}

std::vector<double> PointLayout::to_packed(std::span<const double> point) const {
  const Partition even = Partition::even(comm_, packing_.length());
  std::vector<double> piece(even.length());
  accumulate(comm_, piece, local_positions(), point);
  packing_.for_each(even.begin(), even.end(), [&](Index position, const Place& place) {
    piece[position - even.begin()] /= internal_factor(place);
  });
  return piece;
}

}  // namespace blocksdp
