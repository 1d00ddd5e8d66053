#include "formats/mat/sedumi_cones.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/text/line.hpp"

namespace blocksdp {
namespace {

using SegmentRule = ModelSegment::Rule;

void check_cone_fields(const MatVariable& k) {
  if (!k.is_struct()) k.refuse("should be a struct");
  for (const auto& [field, content] : {std::pair{"e", "exponential"}, {"p", "power"}}) {
    if (!k.field(field).has_nonzero()) continue;
    k.field(field).refuse(fmt::format("declares {} cones, which are not supported", content));
  }
  for (const std::string& name : k.field_names()) {
    const std::string lower = lower_case(name);
    for (const char* known : {"f", "l", "q", "r", "s", "z", "xcomplex", "scomplex", "ycomplex"}) {
      if (lower != known || lower == name || k.field(lower).count() > 0) continue;
      k.field(name).refuse(fmt::format("is no field of SeDuMi's; write K.{}", lower));
    }
  }
}

/// How many of a cone's first entries are not under a norm.
Index entries_outside_norm(const ModelCone& cone) {
  return cone.kind == ConeKind::soc ? 1 : cone.kind == ConeKind::rotated ? 2 : cone.size;
}

}  // namespace

SedumiCones::SedumiCones(const MatVariable& k) {
  check_cone_fields(k);
  for (const auto& [field, kind] : {std::pair{"f", ConeKind::free},
                                    {"l", ConeKind::nonneg},
                                    {"q", ConeKind::soc},
                                    {"r", ConeKind::rotated}}) {
    for (const Index size : k.field(field).sizes()) {
      if (kind == ConeKind::rotated && size < 2) k.field(field).refuse("has a cone of length 1");
      declare({kind, size}, k);
    }
  }
  scalar_places_ = length_;
  complex_places_ = listed_places(k.field("xcomplex"), scalar_places_);
  declare_matrices(k);
  lay_out();
}

SedumiCones::SedumiCones(Index nonnegative) : length_(nonnegative), scalar_places_(nonnegative) {
  cones_.push_back({.declared = {ConeKind::nonneg, nonnegative}});
  lay_out();
}

void SedumiCones::declare(const ModelCone& cone, const MatVariable& source) {
  cones_.push_back({cone, length_});
  length_ += cone.kind == ConeKind::psd ? cone.size * cone.size : cone.size;
  if (length_ > Index{1} << 58) source.refuse("declares cones that are too large");
}

void SedumiCones::declare_matrices(const MatVariable& k) {
  const Index first = std::ssize(cones_);
  for (const Index order : k.field("s").sizes()) declare({ConeKind::psd, order}, k);
  for (const Index block : listed_places(k.field("scomplex"), std::ssize(cones_) - first)) {
    cones_[first + block].is_hermitian = true;
  }
  for (const Index order : k.field("z").sizes()) {
    declare({ConeKind::psd, order}, k);
    cones_.back().is_hermitian = true;
  }
}

void SedumiCones::lay_out() {
  BlockBuilder builder;
  std::vector<std::size_t> free_parts;
  imaginary_positions_.resize(complex_places_.size());
  std::size_t next = 0;
  Index start = 0;
  for (Cone& cone : cones_) {
    ModelCone& real = real_cones_.emplace_back(cone.declared);
    if (cone.is_hermitian) real.size *= 2;
    for (; next < complex_places_.size(); ++next) {
      const Index offset = complex_places_[next] - cone.first_place;
      if (offset >= cone.declared.size) break;
      if (offset < entries_outside_norm(cone.declared)) {
        free_parts.push_back(next);
      } else {
        imaginary_positions_[next] = start + real.size++;
      }
    }
    cone.segment = builder.add(real);
    start += cone.segment.values_read();
    cone.segment.size = cone.declared.size;
    if (cone.is_hermitian) cone.segment.rule = SegmentRule::real_part;
  }
  for (const std::size_t part : free_parts) imaginary_positions_[part] = start++;
  if (!free_parts.empty()) real_cones_.push_back({ConeKind::free, std::ssize(free_parts)});
}

bool SedumiCones::add(Index row, Index index, std::complex<double> value,
                      Batcher<Coefficient>& out) const {
  const Cone& cone = *(std::ranges::upper_bound(cones_, index, {}, &Cone::first_place) - 1);
  const Index offset = index - cone.first_place;
  const auto put = [&](Index position, double part) {
    if (part != 0) out.add({row, position, part});
  };
  if (cone.declared.kind != ConeKind::psd) {
    put(cone.segment.start + offset, value.real());
    const auto place = std::ranges::lower_bound(complex_places_, index);
    if (place == complex_places_.end() || *place != index) return value.imag() == 0;
    put(imaginary_positions_[place - complex_places_.begin()], value.imag());
    return true;
  }
  // Each half of a matrix gives half of the packed value, which makes it symmetric.
  const auto put_entry = [&](Index i, Index j, double part) {
    put(cone.segment.start + packed_position(std::min(i, j), std::max(i, j)),
        i == j ? part : part / 2);
  };
  const Index n = cone.declared.size;
  const Index i = offset % n;
  const Index j = offset / n;
  put_entry(i, j, value.real());
  if (!cone.is_hermitian) return value.imag() == 0;
  put_entry(n + i, n + j, value.real());
  if (i == j) return true;
  put_entry(n + i, j, value.imag());
  put_entry(i, n + j, -value.imag());
  return true;
}

std::vector<ModelSegment> SedumiCones::real_part() const {
  std::vector<ModelSegment> segments(cones_.size());
  std::ranges::transform(cones_, segments.begin(), &Cone::segment);
  return segments;
}

std::vector<ModelSegment> SedumiCones::imaginary_part() const {
  if (complex_places_.empty() && std::ranges::none_of(cones_, &Cone::is_hermitian)) return {};
  std::vector<ModelSegment> segments =
      scattered(ModelSegment::Source::x, scalar_places_, complex_places_, imaginary_positions_);
  for (const Cone& cone : cones_) {
    if (cone.declared.kind != ConeKind::psd) continue;
    ModelSegment& segment = segments.emplace_back(cone.segment);
    if (!cone.is_hermitian) segment.size = segment.values_made();
    segment.rule = cone.is_hermitian ? SegmentRule::imaginary_part : SegmentRule::zero;
  }
  return segments;
}

std::vector<Index> listed_places(const MatVariable& list, Index count) {
  std::vector<Index> places = list.sizes();
  for (Index& place : places) {
    if (place > count) list.refuse(fmt::format("has {}, but may count only to {}", place, count));
    --place;
  }
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

std::vector<ModelSegment> scattered(ModelSegment::Source source, Index length,
                                    const std::vector<Index>& places,
                                    const std::vector<Index>& positions) {
  std::vector<ModelSegment> segments;
  Index done = 0;
  const auto pad_to = [&](Index end) {
    if (end > done) segments.push_back({source, SegmentRule::zero, 0, end - done});
  };
  for (std::size_t k = 0; k < places.size(); done = places[k++] + 1) {
    if (k > 0 && places[k] == done && positions[k] == positions[k - 1] + 1) {
      ++segments.back().size;
    } else {
      pad_to(places[k]);
      segments.push_back({source, SegmentRule::copy, positions[k], 1});
    }
  }
  pad_to(length);
  return segments;
}

}  // namespace blocksdp
