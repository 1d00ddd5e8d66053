# libFuzzer targets for the text parsers, under ASan and UBSan. fuzz/run builds and runs them.
cmake_minimum_required(VERSION 3.22)
project(blocksdp_fuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(ZLIB REQUIRED)
find_package(fmt REQUIRED)
find_package(FastFloat REQUIRED)

set(root ${PROJECT_SOURCE_DIR}/..)
set(sanitizers address,undefined,float-cast-overflow)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,${sanitizers}
                    -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)

set(sources
    formats/cbf/parse.cpp formats/cbf/standard_form.cpp formats/graphs/edge_table.cpp
    formats/graphs/parse.cpp formats/input_file.cpp formats/model_cone.cpp formats/sdpa/fields.cpp formats/sdpa/parse.cpp
    formats/tables/clues.cpp formats/tables/csv_cells.cpp formats/tables/csv_rows.cpp
    formats/tables/entries.cpp formats/tables/head.cpp formats/tables/matrix_market.cpp formats/tables/parse.cpp
    formats/text/line.cpp formats/text/reader.cpp parallel/packing.cpp problem/validate_blocks.cpp)
list(TRANSFORM sources PREPEND ${root}/src/)

add_executable(fuzz_parsers targets.cpp ${sources})
# MPI's header names a type that the problem holds; nothing here starts MPI.
target_include_directories(fuzz_parsers PRIVATE ${root}/include ${root}/src)
target_link_libraries(fuzz_parsers PRIVATE MPI::MPI_CXX ZLIB::ZLIB fmt::fmt FastFloat::fast_float)
target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer,${sanitizers})
