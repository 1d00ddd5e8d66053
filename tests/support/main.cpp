#include <gtest/gtest.h>

#include "parallel/communicator.hpp"
#include "parallel/petsc.hpp"
#include "parallel/session.hpp"

int main(int argc, char** argv) {
  const blocksdp::Session session;
  const blocksdp::PetscScope petsc;
  testing::InitGoogleTest(&argc, argv);
  const blocksdp::Communicator world(MPI_COMM_WORLD);
  // Other ranks report their failures only.
  if (!world.is_root()) GTEST_FLAG_SET(brief, true);
  return world.any(RUN_ALL_TESTS() != 0) ? 1 : 0;
}
