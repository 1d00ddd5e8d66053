#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace blocksdp {

/// While one exists, this thread takes denormal numbers for zero. The inverse of a banded matrix
/// has many, and some processors spend a hundred cycles on each.
class FlushDenormals {
 public:
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;
#ifdef __SSE2__
  FlushDenormals() { _mm_setcsr(before_ | in_results | in_operands); }
  ~FlushDenormals() { _mm_setcsr(before_); }

 private:
  static constexpr unsigned in_results = 0x8000;
  static constexpr unsigned in_operands = 0x40;

  unsigned before_ = _mm_getcsr();
#else
  FlushDenormals() {}  // NOLINT(modernize-use-equals-default): else it would be "unused".
#endif
};

}  // namespace blocksdp
