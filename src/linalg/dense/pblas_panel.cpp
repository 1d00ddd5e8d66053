/// PBLAS multiplies in panels as wide as PILAENV says, a routine that it leaves to its users to
/// tune. The stock 32 is too narrow for today's BLAS. This one takes effect where the dynamic
/// linker meets it first; results are valid with either.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int pilaenv_(const int* /*context*/, const char* /*precision*/) { return 128; }
