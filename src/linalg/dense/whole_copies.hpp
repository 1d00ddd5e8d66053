#pragma once

#include "linalg/dense/dense_matrix.hpp"

// On a grid of one row, which has two or three ranks, PBLAS loses a quarter of its time to panels
// and to waiting. There a chain of products is quicker if each rank takes whole copies of the
// square operands and some columns of the thin one. Calls are collective over the grid.

namespace blocksdp {

inline constexpr int most_ranks_with_copies = 3;

bool suits_whole_copies(const ProcessGrid& grid);

/// The grid of this rank alone, on which the copies lie.
const ProcessGrid& lone_grid();

template <class From, class T>
void copy_whole(const DenseMatrix<From>& matrix, DenseMatrix<T>& whole);

/// Kept between calls, since fresh pages would cost as much as the messages.
template <class T>
struct TriangleMessages {
  std::vector<T> outgoing;
  std::vector<T> incoming;
};

/// As DenseMatrix::load_triangle(), from the segments of all the grid's ranks.
template <class T>
void load_whole_triangle(const ProcessGrid& grid, Index order, ConstSpan segment,
                         DenseMatrix<T>& whole, TriangleMessages<T>& messages);

/// segment += factor·(the sum of the ranks' symmetric matrices)
template <class T>
void add_whole_triangles(const ProcessGrid& grid, const DenseMatrix<T>& whole, double factor,
                         Span segment, TriangleMessages<T>& messages);

}  // namespace blocksdp
