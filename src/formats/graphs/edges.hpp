#pragma once

#include <algorithm>
#include <optional>

#include "formats/coefficient.hpp"
#include "formats/text/line.hpp"

namespace blocksdp {

struct GraphHeader {
  Index vertices = 0;
  Index first_vertex = 1;  ///< What the file counts from.
  Repeats repeats = Repeats::refused;
  /// Set if the header's edge count is not that of the lines, and so must be of distinct edges.
  std::optional<Index> distinct_edges;
};

/// Passes edges on, and keeps what they have shown so far.
class Edges {
 public:
  explicit Edges(Batcher<Coefficient>& out) : out_(out) {}

  void add(Index i, Index j, std::optional<double> weight, Index line) {
    out_.add({std::min(i, j), std::max(i, j), weight.value_or(1), Origin(line, i > j)});
    lowest_ = std::min({lowest_, i, j});
    highest_ = std::max({highest_, i, j});
    has_weights_ = has_weights_ || weight.has_value();
    ++count_;
  }

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] bool has_weights() const { return has_weights_; }
  [[nodiscard]] bool all_within(Index first, Index last) const {
    return lowest_ >= first && highest_ <= last;
  }

  [[nodiscard]] GraphHeader header(Index vertices, Index first_vertex = 1) const {
    // An unweighted edge is there or not, but a repeated weight might be meant to add up.
    return {vertices, first_vertex, has_weights_ ? Repeats::refused : Repeats::kept_once_if_equal};
  }
  /// For a file that does not declare its vertices.
  [[nodiscard]] GraphHeader header() const {
    return lowest_ == 0 ? header(highest_ + 1, 0) : header(highest_);
  }

 private:
  Batcher<Coefficient>& out_;
  bool has_weights_ = false;
  Index count_ = 0;
  Index lowest_ = largest_text_index;
  Index highest_ = 0;
};

}  // namespace blocksdp
