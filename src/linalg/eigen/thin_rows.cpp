#include "linalg/eigen/thin_rows.hpp"

#include <algorithm>

#include "linalg/sparse/ghost_rows.hpp"

namespace blocksdp {
namespace {

/// PETSc keeps buffers for each length of entry that it has met, so there are only two.
Index travelling_width(Index columns_left) { return columns_left > 16 ? 32 : 8; }

/// Calls `visit(entry of the matrix, entry of the panel)` for a panel stored by rows.
template <class Matrix, class Visit>
void for_each_in_panel(Matrix matrix, Index rows, Index first, Index columns, Span panel,
                       Visit visit) {
  const Index width = std::ssize(panel) / std::max(rows, Index{1});
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < std::min(width, columns - first); ++j) {
      visit(matrix[(first + j) * rows + i], panel[i * width + j]);
    }
  }
}

}  // namespace

ThinRows::ThinRows(const Communicator& comm, Index order, std::vector<Index> wanted)
    : wanted_(std::move(wanted)) {
  const Partition rows = Partition::even(comm, order);
  held_ = rows.length();
  if (comm.size() == 1) return;
  exchange_ = std::make_unique<GhostRows>(comm, rows,
                                          std::vector<PetscInt>(wanted_.begin(), wanted_.end()));
}

ThinRows::~ThinRows() = default;

Vector ThinRows::fetch(ConstSpan thin) const {
  if (exchange_ == nullptr) return {thin.begin(), thin.end()};
  const Index columns = std::ssize(thin) / held_;
  Vector part(columns * size());
  for (Index first = 0, width = 0; first < columns; first += width) {
    width = travelling_width(columns - first);
    Vector sent(held_ * width);
    Vector received(size() * width);
    for_each_in_panel(thin, held_, first, columns, sent,
                      [](double from, double& to) { to = from; });
    exchange_->fetch(sent, received, width);
    for_each_in_panel(Span(part), size(), first, columns, received,
                      [](double& to, double from) { to = from; });
  }
  return part;
}

void ThinRows::add(ConstSpan part, Span thin) const {
  if (exchange_ == nullptr) return add_multiple(thin, 1, part);
  const Index columns = std::ssize(thin) / held_;
  for (Index first = 0, width = 0; first < columns; first += width) {
    width = travelling_width(columns - first);
    Vector sent(size() * width);
    Vector received(held_ * width);
    for_each_in_panel(part, size(), first, columns, sent,
                      [](double from, double& to) { to = from; });
    exchange_->add(sent, received, width);
    for_each_in_panel(thin, held_, first, columns, received,
                      [](double& to, double from) { to += from; });
  }
}

}  // namespace blocksdp
