#pragma once

#include <span>
#include <vector>

#include "parallel/communicator.hpp"

/// Compiles a hot loop for several vector widths, and picks one when the program starts.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#define BLOCKSDP_VECTORISED [[gnu::target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")]]
#else
#define BLOCKSDP_VECTORISED
#endif

namespace blocksdp {

/// This rank's part of a distributed vector. PETSc borrows the storage when it needs it.
using Vector = std::vector<double>;
using ConstSpan = std::span<const double>;
using Span = std::span<double>;

constexpr double square(double value) { return value * value; }

double local_dot(ConstSpan u, ConstSpan v);

/// Collective.
double dot(const Communicator& comm, ConstSpan u, ConstSpan v);
double norm(const Communicator& comm, ConstSpan v);
double distance(const Communicator& comm, ConstSpan u, ConstSpan v);

/// v ← αv
void scale(Span v, double alpha);
/// v ← v + αu
void add_multiple(Span v, double alpha, ConstSpan u);
/// out ← αu + βv, where `out` may be u or v.
void combine(Span out, double alpha, ConstSpan u, double beta, ConstSpan v);

}  // namespace blocksdp
