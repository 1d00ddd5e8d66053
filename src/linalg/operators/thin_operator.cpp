#include "linalg/operators/thin_operator.hpp"

#include <bit>
#include <unordered_map>

namespace blocksdp {
namespace {

constexpr Index most_codes = 1 << 16;

/// In entries. The dense columns' part of a point is then small beside the rows on a rank.
constexpr Index least_dense_length = 32;

/// Rows with fewer entries on a rank stay in the cache as they are.
constexpr Index least_thin_entries = 200'000;

}  // namespace

std::unique_ptr<SparseOperator> RowsAndScaling::scaled(const PointLayout& layout,
                                                       PhaseClock& phases) const {
  return std::make_unique<SparseOperator>(
      rows, layout, [this](Index row, const Place& place) { return factor(row, place); }, phases);
}

bool ThinOperator::may_suit(Index rows, Index columns, Index nonzeros, int ranks) {
  // Beside a slack for each row.
  return nonzeros >= least_thin_entries * ranks && nonzeros >= 8 * rows &&
         columns <= rows + most_codes;
}

std::unique_ptr<ThinOperator> ThinOperator::if_suitable(std::unique_ptr<SparseOperator>& by_rows,
                                                        const RowsAndScaling& source,
                                                        const PointLayout& layout,
                                                        PhaseClock& phases) {
  const Communicator& comm = layout.comm();
  if (!may_suit(comm.sum(by_rows->local_rows()), layout.packing().length(), by_rows->nonzeros(),
                comm.size())) {
    return nullptr;
  }
  const Vector lengths = by_rows->column_lengths();
  DenseColumns columns(comm, lengths, least_dense_length);
  double held = 0;
  for (const Index column : columns.own()) held += lengths[column];
  if (comm.sum(held) < 0.75 * static_cast<double>(by_rows->nonzeros()) ||
      columns.count() > most_codes) {
    return nullptr;
  }

  auto thin = std::make_unique<ThinOperator>(std::move(columns), phases);
  SparseRows rest;
  if (!comm.all(thin->encode(source.rows, thin->locate_columns(source, layout), rest))) {
    return nullptr;
  }
  thin->row_factors_.assign(source.row_factors.begin(), source.row_factors.end());
  thin->rest_ = source.with_rows(rest).scaled(layout, phases);
  thin->by_rows_ = std::move(by_rows);
  return thin;
}

std::vector<Index> ThinOperator::locate_columns(const RowsAndScaling& source,
                                                const PointLayout& layout) {
  std::vector<Index> positions;
  Vector factors;
  const std::vector<Index>& own = columns_.own();
  layout.for_each([&](Index k, const Place& place) {
    if (positions.size() == own.size() || own[positions.size()] != k) return;
    positions.push_back(layout.packing().position(place));
    factors.push_back(internal_factor(place) *
                      (source.point_factors.empty() ? 1 : source.point_factors[k]));
  });
  column_factors_ = layout.comm().concatenate(factors);
  return layout.comm().concatenate(positions);
}

bool ThinOperator::encode(const SparseRows& rows, const std::vector<Index>& positions,
                          SparseRows& rest) {
  std::unordered_map<Index, std::uint16_t> column_codes;
  for (const Index position : positions) column_codes.emplace(position, column_codes.size());
  std::unordered_map<std::uint64_t, std::uint16_t> value_codes;
  entries_.reserve(rows.nonzeros());
  for (Index i = 0; i < rows.count(); ++i) {
    for (Index k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
      const auto column = column_codes.find(rows.positions[k]);
      if (column == column_codes.end()) {
        rest.add(rows.positions[k], rows.values[k]);
        continue;
      }
      const auto [value, is_new] =
          value_codes.try_emplace(std::bit_cast<std::uint64_t>(rows.values[k]), values_.size());
      if (is_new) values_.push_back(rows.values[k]);
      entries_.push_back({column->second, value->second});
    }
    if (std::ssize(values_) > most_codes) return false;
    starts_.push_back(std::ssize(entries_));
    rest.end_row();
  }
  return true;
}

void ThinOperator::apply(ConstSpan x, Span y) const {
  const auto timer = phases_.time("products");
  rest_->apply(x, y);
  Vector dense = columns_.gather(x);
  for (std::size_t k = 0; k < dense.size(); ++k) dense[k] *= column_factors_[k];
  const auto term = [&](Entry entry) { return values_[entry.value] * dense[entry.column]; };
  for (Index i = 0; i < local_rows(); ++i) {
    // One sum would wait on each addition.
    double a = 0, b = 0, c = 0, d = 0;
    std::span<const Entry> entries = row(i);
    for (; entries.size() >= 4; entries = entries.subspan(4)) {
      a += term(entries[0]);
      b += term(entries[1]);
      c += term(entries[2]);
      d += term(entries[3]);
    }
    for (const Entry entry : entries) a += term(entry);
    y[i] += row_factors_[i] * (a + b + c + d);
  }
}

void ThinOperator::add_adjoint(ConstSpan y, Span x) const {
  const auto timer = phases_.time("products");
  rest_->add_adjoint(y, x);
  Vector dense(columns_.count());
  for (Index i = 0; i < local_rows(); ++i) {
    const double factor = row_factors_[i] * y[i];
#pragma GCC unroll 4
    for (const Entry entry : row(i)) dense[entry.column] += factor * values_[entry.value];
  }
  comm().sum_each(dense);
  for (std::size_t k = 0; k < dense.size(); ++k) dense[k] *= column_factors_[k];
  columns_.add_to(x, dense);
}

}  // namespace blocksdp
