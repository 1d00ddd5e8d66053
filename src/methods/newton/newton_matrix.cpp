#include "methods/newton/newton_matrix.hpp"

#include <array>
#include <cmath>
#include <deque>
#include <map>
#include <numbers>
#include <utility>

#include "cones/second_order.hpp"
#include "linalg/dense/dense_products.hpp"

namespace blocksdp {
namespace {

/// Eigenvectors are taken in batches whose contributions are about this long for each row.
constexpr Index batch_length = 512;
/// So many columns of the matrix come from one product.
constexpr Index columns_at_once = 96;

constexpr std::array relative_shifts{1e-15, 1e-13, 1e-11, 1e-8, 1e-4};

/// A times a vector on a second-order cone.
struct ConeImage {
  std::vector<int> rows;
  Vector along_p;
  Vector along_q;
};

}  // namespace

NewtonMatrix::NewtonMatrix(const SparseOperator& a, const PointLayout& layout, StopToken stop)
    : layout_(layout),
      stop_(stop),
      rows_(Partition::of_pieces(layout.comm(), a.local_rows())),
      grid_(grid_for_shared_matrix(layout.comm(), rows_.total())) {
  for_each_row(a.transpose(), [&](Index /*column*/, auto rows, ConstSpan values) {
    column_rows_.insert(column_rows_.end(), rows.begin(), rows.end());
    values_.insert(values_.end(), values.begin(), values.end());
    starts_.push_back(std::ssize(values_));
  });
  share_blocks();
}

void NewtonMatrix::share_blocks() {
  std::vector<Term> terms;
  std::vector<std::array<Index, 2>> sizes;
  for (const Segment& segment : layout_.segments()) {
    if (segment.kind != BlockKind::psd) continue;
    const Index first = std::ssize(terms);
    list_terms(segment, terms);
    std::ranges::stable_sort(std::span(terms).subspan(first), {}, &Term::row);
    sizes.push_back({segment.size, std::ssize(terms) - first});
  }
  const Communicator& comm = layout_.comm();
  first_own_block_ = comm.sum_before(std::ssize(sizes));
  terms_ = comm.concatenate(terms);
  std::span<Term> rest = terms_;
  for (const auto& [order, count] : comm.concatenate(sizes)) {
    blocks_.push_back(number_rows(order, rest.first(count)));
    rest = rest.subspan(count);
  }
}

void NewtonMatrix::list_terms(const Segment& segment, std::vector<Term>& terms) const {
  Index entry = segment.offset;
  for (int j = 0; j < segment.size; ++j) {
    for (int i = 0; i <= j; ++i, ++entry) {
      for (Index k = starts_[entry]; k < starts_[entry + 1]; ++k) {
        terms.push_back({column_rows_[k], i, j, values_[k] / (i == j ? 1 : std::numbers::sqrt2)});
      }
    }
  }
}

NewtonMatrix::BlockRows NewtonMatrix::number_rows(Index order, std::span<Term> terms) {
  BlockRows block{.order = order, .terms = terms};
  std::vector<std::size_t> last_row(order);
  for (Term& term : terms) {
    if (block.rows.empty() || block.rows.back() != term.row) block.rows.push_back(term.row);
    term.row = static_cast<int>(block.rows.size()) - 1;
    for (const int index : {term.i, term.j}) {
      if (last_row[index] != block.rows.size()) ++block.support;
      last_row[index] = block.rows.size();
    }
  }
  return block;
}

WeightedColumn NewtonMatrix::column(Index entry, double weight) const {
  const Index length = starts_[entry + 1] - starts_[entry];
  return {std::span(column_rows_).subspan(starts_[entry], length),
          std::span(values_).subspan(starts_[entry], length), weight};
}

double NewtonMatrix::flops(const ConeJacobian& jacobian) const {
  // Loops of our own run at a fraction of the speed of BLAS.
  constexpr double slow = 10;
  double total = 0;
  auto block = blocks_.begin() + first_own_block_;
  for (std::size_t k = 0; k < layout_.segments().size(); ++k) {
    const Segment& segment = layout_.segments()[k];
    if (segment.kind == BlockKind::psd) {
      const double rows = square(static_cast<double>(block->rows.size()));
      total +=
          slow * rows + static_cast<double>(jacobian.block(k).rank()) *
                            (static_cast<double>(segment.size) * (rows + slow * block->support) +
                             4 * slow * static_cast<double>(block->terms.size()));
      ++block;
      continue;
    }
    for (Index entry = segment.offset; entry < segment.offset + segment.length; ++entry) {
      total += slow * square(static_cast<double>(starts_[entry + 1] - starts_[entry]));
    }
  }
  const auto m = static_cast<double>(rows_.total());
  return layout_.comm().sum(total) + m * m * (m / 2 + 20 * slow);
}

void NewtonMatrix::factor(const ConeJacobian& jacobian, double shift) {
  if (!matrix_) matrix_.emplace(grid_, rows_, stop_);
  // A failure costs the whole matrix, so each call starts just below the shift that last served.
  for (shift_level_ -= shift_level_ > 0 ? 1 : 0; shift_level_ < relative_shifts.size();
       ++shift_level_) {
    matrix_->clear();
    add_psd_blocks(jacobian);
    add_other_cones(jacobian.point());
    if (matrix_->factor(relative_shifts[shift_level_], shift)) return;
  }
  // The identity, for a matrix that is not finite.
  matrix_->clear();
  static_cast<void>(matrix_->factor(0));
}

void NewtonMatrix::add_other_cones(ConstSpan w) {
  std::vector<WeightedColumn> columns;
  std::deque<ConeImage> images;
  for (const Segment& segment : layout_.segments()) {
    if (segment.kind == BlockKind::psd) continue;
    const ConstSpan own = segment.of(w);
    if (segment.kind != BlockKind::soc) {
      for (Index i = 0; i < segment.length; ++i) {
        if (segment.kind == BlockKind::free || own[i] > 0)
          columns.push_back(column(segment.offset + i, 1));
      }
      continue;
    }
    const double radius = second_order_radius(own);
    if (radius <= -own[0]) continue;
    // J = κI + (1 − κ)ppᵀ − κqqᵀ, with p and q = (1, ±u/‖u‖)/√2
    const double kappa = radius <= own[0] ? 1 : (1 + own[0] / radius) / 2;
    for (Index i = 0; i < segment.length; ++i) columns.push_back(column(segment.offset + i, kappa));
    if (radius <= own[0]) continue;

    std::map<int, std::pair<double, double>> by_row;
    for (Index i = 0; i < segment.length; ++i) {
      const double p = (i == 0 ? 1 : own[i] / radius) / std::numbers::sqrt2;
      for (Index k = starts_[segment.offset + i]; k < starts_[segment.offset + i + 1]; ++k) {
        by_row[column_rows_[k]].first += p * values_[k];
        by_row[column_rows_[k]].second += (i == 0 ? p : -p) * values_[k];
      }
    }
    ConeImage& image = images.emplace_back();
    for (const auto& [row, along] : by_row) {
      image.rows.push_back(row);
      image.along_p.push_back(along.first);
      image.along_q.push_back(along.second);
    }
    columns.push_back({image.rows, image.along_p, 1 - kappa});
    columns.push_back({image.rows, image.along_q, -kappa});
  }
  matrix_->add(columns);
}

void NewtonMatrix::add_psd_blocks(const ConeJacobian& jacobian) {
  Vector own;
  for (std::size_t k = 0; k < layout_.segments().size(); ++k) {
    if (layout_.segments()[k].kind != BlockKind::psd) continue;
    const Vector& lambda = jacobian.block(k).eigenvalues();
    const DenseMatrix<double>& v = jacobian.block(k).vectors();
    const Index n = layout_.segments()[k].size;
    // A failed decomposition leaves none.
    const bool is_known = std::ssize(lambda) == n && v.rows() == n;
    for (Index t = 0; t < n; ++t) own.push_back(is_known ? lambda[t] : 0);
    for (Index i = 0; i < n; ++i) {
      for (Index t = 0; t < n; ++t) own.push_back(is_known ? v.column(t)[i] : 0);
    }
  }
  const Vector spectra = layout_.comm().concatenate(own);
  ConstSpan rest = spectra;
  for (const BlockRows& block : blocks_) {
    const Index n = block.order;
    if (!block.rows.empty()) add_psd_block(block, rest.first(n), rest.subspan(n, n * n));
    rest = rest.subspan(n + n * n);
  }
  stop_.poll();
}

void NewtonMatrix::add_psd_block(const BlockRows& block, ConstSpan lambda, ConstSpan vectors) {
  // <A_i, J(A_j)> = Σ_s Σ_t ω_ts (VᵀA_i v_s)_t (VᵀA_j v_s)_t over the positive eigenvalues s,
  // with ω = 1 between positive eigenvalues and 2λs/(λs − λt) otherwise.
  const Index n = block.order;
  const ProcessGrid alone;
  DenseMatrix<double> terms;
  Vector roots(n);
  Vector v_s(n);
  Vector image(n);
  const Index batch = std::max(Index{1}, batch_length / n);
  const Index first_positive = std::ranges::upper_bound(lambda, 0.0) - lambda.begin();
  for (Index first = first_positive; first < n && !stop_.is_raised_here(); first += batch) {
    const Index count = std::min(batch, n - first);
    terms.reshape(alone, count * n, std::ssize(block.rows));
    for (Index s = first; s < first + count; ++s) {
      for (Index t = 0; t < n; ++t) {
        roots[t] = lambda[t] > 0 ? 1 : std::sqrt(2 * lambda[s] / (lambda[s] - lambda[t]));
        v_s[t] = vectors[t * n + s];
      }
      for (auto term = block.terms.begin(); term != block.terms.end();) {
        const int row = term->row;
        for (; term != block.terms.end() && term->row == row; ++term) {
          image[term->i] += term->value * v_s[term->j];
          if (term->i != term->j) image[term->j] += term->value * v_s[term->i];
        }
        const Span rotated(terms.column(row) + (s - first) * n, n);
        std::ranges::fill(rotated, 0);
        for (Index i = 0; i < n; ++i) {
          if (image[i] != 0)
            add_multiple(rotated, std::exchange(image[i], 0), vectors.subspan(i * n, n));
        }
        for (Index t = 0; t < n; ++t) rotated[t] *= roots[t];
      }
    }
    add_gram_matrix(block, terms);
  }
}

void NewtonMatrix::add_gram_matrix(const BlockRows& block, const DenseMatrix<double>& terms) {
  std::vector<Index> row_offsets;
  std::vector<Index> own;
  for (const Index row : block.rows) {
    if (grid_.holds_column(row)) own.push_back(std::ssize(row_offsets));
    row_offsets.push_back(row_offset(grid_, row));
  }
  DenseMatrix<double> chosen;
  DenseMatrix<double> gram;
  for (Index first = 0; first < std::ssize(own); first += columns_at_once) {
    const Index count = std::min(columns_at_once, std::ssize(own) - first);
    chosen.reshape(terms.grid(), terms.rows(), count);
    for (Index k = 0; k < count; ++k)
      std::copy_n(terms.column(own[first + k]), terms.rows(), chosen.column(k));
    multiply_transposed<double>(terms.view({0, own[first + count - 1] + 1}), chosen.view(), gram);
    for (Index k = 0; k < count; ++k) {
      const Index j = own[first + k];
      double* target = matrix_->data() + column_offset(grid_, rows_.total(), block.rows[j]);
      for (Index i = 0; i <= j; ++i) {
        if (row_offsets[i] >= 0) target[row_offsets[i]] += gram.column(k)[i];
      }
    }
  }
}

}  // namespace blocksdp
