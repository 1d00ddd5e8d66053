#include "parallel/pieces.hpp"

#include <gtest/gtest.h>

#include "blocksdp/error.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

TEST(Pieces, FetchAndAccumulateReachEveryRank) {
  const Communicator world(MPI_COMM_WORLD);
  std::vector<double> piece = piece_of({10, 11, 12});
  const std::vector<Index> indices{2, 0, 2};
  EXPECT_EQ(fetch(world, piece, indices), (std::vector<double>{12, 10, 12}));

  accumulate(world, piece, indices, std::vector<double>{1, 5, 2});
  const double ranks = world.size();
  EXPECT_EQ(whole_of(piece), (std::vector<double>{10 + 5 * ranks, 11, 12 + 3 * ranks}));
}

TEST(Pieces, RepartitionKeepsTheOrder) {
  const Communicator world(MPI_COMM_WORLD);
  const std::vector<double> whole{1, 2, 3, 4, 5};
  const bool is_last = world.rank() == world.size() - 1;
  EXPECT_EQ(repartition(world, piece_of(whole), is_last ? 5 : 0),
            is_last ? whole : std::vector<double>());
}

TEST(CollectiveError, OneRanksErrorIsThrownOnAll) {
  const Communicator world(MPI_COMM_WORLD);
  try {
    collectively(world, [&] {
      if (world.rank() == world.size() - 1) throw InputError("from the last rank");
    });
    ADD_FAILURE() << "nothing was thrown";
  } catch (const InputError& error) {
    EXPECT_STREQ(error.what(), "from the last rank");
  }
}

TEST(Packing, WalkAgreesWithLookUp) {
  const Packing packing({{BlockKind::psd, 4}, {BlockKind::psd, 0}, {BlockKind::nonneg, 3}});
  packing.for_each(2, packing.length(), [&](Index position, const Place& place) {
    EXPECT_EQ(packing.position(place), position);
    EXPECT_EQ(packing.place(position).j, place.j);
  });
}

TEST(Packing, FindsPlacesInAHugeBlock) {
  constexpr Index order = 1'000'000'000;
  const Packing packing({{BlockKind::psd, order}});
  EXPECT_EQ(packing.place(packing.length() - 1).i, order - 1);
  EXPECT_EQ(packing.place(packing.length() - order).i, 0);
  EXPECT_EQ(packing.place(packing.length() - order - 1).j, order - 2);
}

}  // namespace
}  // namespace blocksdp::testing
