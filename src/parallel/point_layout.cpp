#include "parallel/point_layout.hpp"

#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

/// How many scalars each rank takes of a run; the last ones may get fewer.
Index scalars_per_rank(const Block& block, const Placement& placement) {
  return (block.size + placement.ranks() - 1) / placement.ranks();
}

Cyclic row_cycle(const Placement& at) { return {at.tile, at.grid_rows}; }
Cyclic column_cycle(const Placement& at) { return {at.tile, at.grid_columns}; }

}  // namespace

PointLayout::PointLayout(const Communicator& comm, const std::vector<Block>& blocks,
                         const LayoutOptions& options)
    : comm_(comm), packing_(blocks), partition_(Partition::even(comm, 0)) {
  std::vector<Index> lengths(comm.size());
  for (const PlacedBlocks& placed : place_blocks(blocks, comm.size(), options)) {
    Address& address = addresses_.emplace_back(Address{placed});
    const std::vector<Index> shares = share_out(address);
    for (int member = 0; member < placed.placement.ranks(); ++member) {
      const int rank = placed.placement.first_rank + member;
      address.offsets.push_back(lengths[rank]);
      lengths[rank] += shares[member];
      if (rank == comm.rank()) add_segments(address, member, shares[member]);
    }
  }
  partition_ = Partition::of_pieces(comm, lengths[comm.rank()]);
  join_grid();
}

const PointLayout::Address& PointLayout::address_of(Index block) const {
  return *std::ranges::upper_bound(addresses_, block, {}, &Address::end);
}

void PointLayout::add_segments(const Address& address, int member, Index share) {
  const bool is_whole = address.placement.ranks() == 1;
  for (Index k = address.first; k < address.end; ++k) {
    const Block& block = packing_.blocks()[k];
    if (block.size == 0) continue;
    const bool is_matrix = block.kind == BlockKind::psd;
    segments_.push_back(
        {k, block.kind, block.size,
         is_matrix ? 0 : member * scalars_per_rank(block, address.placement),
         address.offsets[member] + packing_.start(k) - packing_.start(address.first),
         is_whole ? packed_length(block) : share, is_matrix && !is_whole});
  }
}

std::vector<Index> PointLayout::share_out(Address& address) const {
  const Placement& placement = address.placement;
  if (placement.ranks() == 1) return {packing_.start(address.end) - packing_.start(address.first)};

  const Block& block = packing_.blocks()[address.first];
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
  const Placement placement = is_member ? address_of(shared->block).placement : Placement{};
  const Communicator group = comm_.split(is_member ? placement.first_rank : comm_.size());
  if (is_member) shared_grid_ = ProcessGrid(group, row_cycle(placement), column_cycle(placement));
}

Index PointLayout::index(const Place& place) const {
  const Block& block = packing_.blocks()[place.block];
  const Address& address = address_of(place.block);
  const Placement& placement = address.placement;
  const auto start = [&](Index member) {
    return partition_.begin(placement.first_rank + static_cast<int>(member)) +
           address.offsets[member];
  };
  if (placement.ranks() == 1) {
    return start(0) + packing_.position(place) - packing_.start(address.first);
  }
  if (block.kind != BlockKind::psd) {
    const Index each = scalars_per_rank(block, placement);
    return start(place.i / each) + place.i % each;
  }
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
