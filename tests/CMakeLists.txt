# Each folder of *_test.cpp files is one program, run on 1, 2, 3 and 4 ranks.
find_package(GTest REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support OBJECT ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC blocksdp blocksdp_internals GTest::gtest GTest::gmock)
target_compile_definitions(test_support PUBLIC BLOCKSDP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(test_support PUBLIC -O0 -U_FORTIFY_SOURCE)
target_precompile_headers(test_support PRIVATE ${common_headers} <gmock/gmock.h> <gtest/gtest.h>)
build_in_batches(test_support)

set(oversubscribe OMPI_MCA_rmaps_base_oversubscribe=1
                  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe)

file(GLOB folders RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *)
foreach(folder IN LISTS folders)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(${folder}_tests ${sources})
  target_link_libraries(${folder}_tests PRIVATE test_support)
  target_precompile_headers(${folder}_tests REUSE_FROM test_support)
  build_in_batches(${folder}_tests)
  foreach(ranks RANGE 1 4)
    add_test(NAME ${folder}.${ranks}
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
                     $<TARGET_FILE:${folder}_tests> --gtest_brief=1)
    # Launchers that start together race over a shared session folder.
    set_tests_properties(${folder}.${ranks} PROPERTIES TIMEOUT 600 PROCESSORS ${ranks} ENVIRONMENT
      "${oversubscribe};OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/mpi/${folder}.${ranks}")
  endforeach()
endforeach()
