#pragma once

#include <array>

#include "parallel/communicator.hpp"

namespace blocksdp {

/// What a factor of δI + AA* takes, in bytes and in the work of linalg/work.hpp.
struct FactorCost {
  double factoring = 0;
  double solve = 0;
  double bytes = 0;
};

/// How to factor δI + AA* = (δI + RR*) + SS*, where S holds A's dense columns and R the others.
struct FactorPlan {
  double rows = 0;
  double nonzeros = 0;     ///< Of A.
  Index dense_length = 0;  ///< A column with so many entries is dense.
  double dense_columns = 0;
  double dense_nonzeros = 0;
  /// Ordered pairs of rows that share a column of R, each counting once for every one they share.
  double shared_pairs = 0;

  /// A bound on the nonzeros of RR* off its diagonal.
  [[nodiscard]] double overlaps() const;
  /// Whether R's columns have one entry each, as slacks do, so that only S*S needs factoring.
  [[nodiscard]] bool is_thin() const { return dense_columns > 0 && shared_pairs == 0; }

  /// Of forming and ordering RR*, should its rows overlap at random.
  [[nodiscard]] double analysis_work() const;
  /// If the factor of δI + RR* has so many nonzeros.
  [[nodiscard]] FactorCost cost(double sparse_factor) const;
  /// If that factor has no fill.
  [[nodiscard]] FactorCost least_cost() const { return cost(rows + overlaps() / 2); }
};

/// How many of A's columns have about each length.
class ColumnCensus {
 public:
  /// A column stands for `weight` of them if it is one of a sample.
  void add(Index length, double weight = 1);

  /// Collective: the cheapest plan for the columns that all ranks have added.
  [[nodiscard]] FactorPlan plan(const Communicator& comm, Index rows, Index nonzeros) const;

 private:
  /// Entry k is for the lengths from 2ᵏ to below twice that.
  using ByLength = std::array<double, 48>;
  ByLength columns_{};
  ByLength nonzeros_{};
  ByLength pairs_{};
};

}  // namespace blocksdp
