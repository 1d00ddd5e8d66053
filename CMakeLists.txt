cmake_minimum_required(VERSION 3.22)
project(blocksdp VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "A distributed solver for extra-large semidefinite programs")

option(BLOCKSDP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(BLOCKSDP_WERROR "Treat compiler warnings as errors" OFF)
option(BLOCKSDP_NATIVE "Compile for this host's processor rather than any x86-64 node" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Dependencies.cmake)
include(cmake/CompileOptions.cmake)
include(cmake/UnityBuild.cmake)

# Shared, because settings and methods enter their tables from their own files, which a static
# link would drop.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER library_sources EXCLUDE REGEX "/src/cli/")
add_library(blocksdp SHARED ${library_sources})
add_library(blocksdp::blocksdp ALIAS blocksdp)
target_include_directories(blocksdp PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_precompile_headers(blocksdp PRIVATE ${common_headers})
build_in_batches(blocksdp)
target_compile_features(blocksdp PUBLIC cxx_std_20)
target_link_libraries(blocksdp PUBLIC MPI::MPI_CXX PRIVATE $<BUILD_INTERFACE:blocksdp_internals>)
set_target_properties(blocksdp PROPERTIES VERSION ${PROJECT_VERSION}
                                          SOVERSION ${PROJECT_VERSION_MAJOR})

file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS src/cli/*.cpp)
add_executable(blocksdp_cli ${cli_sources})
target_link_libraries(blocksdp_cli PRIVATE blocksdp blocksdp_internals CLI11::CLI11)
target_precompile_headers(blocksdp_cli PRIVATE ${common_headers})
build_in_batches(blocksdp_cli)
set_target_properties(blocksdp_cli PROPERTIES OUTPUT_NAME blocksdp)

include(cmake/Install.cmake)

if(BLOCKSDP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
