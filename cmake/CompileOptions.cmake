# -fopenmp-simd lets marked reductions vectorise without the OpenMP runtime or -ffast-math.
target_compile_options(blocksdp_internals INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wno-sign-compare -Wno-missing-field-initializers
  -fopenmp-simd -fno-math-errno
  $<$<BOOL:${BLOCKSDP_WERROR}>:-Werror>
  $<$<BOOL:${BLOCKSDP_NATIVE}>:-march=native>)

# -O2 with the full vectoriser builds much sooner than -O3; the time goes to BLAS either way.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
target_compile_options(blocksdp_internals INTERFACE
  $<$<CXX_COMPILER_ID:GNU>:-ftree-vectorize>)

# Parsing these took about half of each file's time. clang-tidy still reads the source without them.
set(common_headers <algorithm> <array> <chrono> <cmath> <functional> <map> <memory> <numbers>
                   <numeric> <optional> <span> <string> <unordered_map> <vector> <fmt/format.h>
                   <mpi.h>)
