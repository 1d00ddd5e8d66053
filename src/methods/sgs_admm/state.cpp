#include "methods/sgs_admm/state.hpp"

#include <algorithm>

#include "methods/core/point_archive.hpp"

namespace blocksdp::sgs {

State::State(const ScaledTerms& terms) : terms_(&terms) {
  const std::size_t entries = terms.problem.c.size();
  const std::size_t rows = terms.row_units.size();
  for (const std::size_t length :
       {entries, rows, entries, terms.problem.b.size(), rows, terms.bounds.lower.size()}) {
    starts_.push_back(starts_.back() + length);
  }
  values_.resize(starts_.back());
  essential_length_ = values_.size() - (terms.has_quadratic() ? 0 : t().size());
}

void State::load(const FullCandidate& point, double penalty) {
  std::ranges::copy(point.x, x().begin());
  if (terms_->b) terms_->b->apply(x(), s());
  std::ranges::copy(point.z, z().begin());
  std::ranges::copy(point.y, y().begin());
  std::ranges::copy(point.w, w().begin());
  std::ranges::copy(point.t, t().begin());
  scale(duals(), penalty);
}

void State::store(FullCandidate& point, double penalty) {
  std::ranges::copy(x(), point.x.begin());
  unscale(z(), penalty, point.z);
  unscale(y(), penalty, point.y);
  unscale(w(), penalty, point.w);
  unscale(t(), penalty, point.t);
}

void State::archive(StateArchive& archive) {
  const auto keep = [&](std::string_view name, Span part, bool is_point) {
    Vector copy(part.begin(), part.end());
    if (is_point) {
      archive_point(archive, name, terms_->problem.layout, copy);
    } else {
      archive.array(name, copy);
    }
    if (archive.is_loading()) std::ranges::copy(copy, part.begin());
  };
  keep("x", x(), true);
  keep("z", z(), true);
  keep("y", y(), false);
  if (terms_->has_bounds) keep("t", t(), true);
  if (terms_->b) {
    keep("s", s(), false);
    keep("w", w(), false);
  }
}

}  // namespace blocksdp::sgs
