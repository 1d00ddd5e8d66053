#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "formats/input_file.hpp"
#include "formats/mat/models.hpp"
#include "formats/mat/sedumi_cones.hpp"

namespace blocksdp {
namespace {

using Complex = std::complex<double>;

/// An imaginary part that is so much smaller than the real one, or than 1, is rounding.
bool is_truly_complex(Complex value) {
  return std::abs(value.imag()) > 1e-12 * std::max(1.0, std::abs(value.real()));
}

/// Without K, as in sedumi(A, b, c), every variable is nonnegative.
SedumiCones cones_of(const MatScope& scope, const MatVariable& a, const MatVariable& b,
                     MatModel& model) {
  if (!scope.first_of({"K"}).empty()) return SedumiCones(scope.read("K"));
  model.warnings.emplace_back("it has no K, so it is read as a linear program with x >= 0");
  if (b.count() == a.rows()) return SedumiCones(a.columns());
  return SedumiCones(b.count() == a.columns() ? a.rows() : std::max(a.rows(), a.columns()));
}

void check_matches_cones(const MatScope& scope, const MatVariable& a, Index length) {
  if (a.rows() == length || a.columns() == length || a.count() == 0) return;
  std::string fields;
  for (const std::string& name : scope.read("K").field_names()) fields += " " + name;
  a.refuse_size(
      fmt::format("have {} rows or columns, to match K, which has the fields{}", length, fields));
}

/// Passes b on, and returns the equations whose imaginary parts count too. Each of those gets a
/// second row, after all others.
std::vector<Index> parse_complex_right_side(const MatScope& scope, const MatVariable& b, Index rows,
                                            Batcher<Coefficient>& out) {
  std::vector<Index> complex_rows;
  if (!scope.first_of({"K"}).empty()) {
    complex_rows = listed_places(scope.read("K").field("ycomplex"), rows);
  }
  b.for_each_of_vector(rows, [&](Index row, Complex value) {
    out.add({Coefficient::right_side, row, value.real()});
    if (is_truly_complex(value)) complex_rows.push_back(row);
  });
  std::ranges::sort(complex_rows);
  complex_rows.erase(std::unique(complex_rows.begin(), complex_rows.end()), complex_rows.end());
  b.for_each_of_vector(rows, [&](Index row, Complex value) {
    const auto found = std::ranges::lower_bound(complex_rows, row);
    if (found == complex_rows.end() || *found != row) return;
    out.add({Coefficient::right_side, rows + (found - complex_rows.begin()), value.imag()});
  });
  return complex_rows;
}

void describe_answer(const SedumiCones& cones, Index rows, const std::vector<Index>& complex_rows,
                     MatModel& model) {
  model.cones = cones.real_cones();
  model.rows = rows + std::ssize(complex_rows);
  model.x = cones.real_part();
  model.x_imaginary = cones.imaginary_part();
  model.y = {{.source = ModelSegment::Source::y, .size = rows}};
  if (complex_rows.empty()) return;
  std::vector<Index> second_rows(complex_rows.size());
  std::iota(second_rows.begin(), second_rows.end(), rows);
  model.y_imaginary = scattered(ModelSegment::Source::y, rows, complex_rows, second_rows);
}

}  // namespace

MatModel parse_sedumi(const MatScope& scope, Batcher<Coefficient>& out) {
  MatModel model;
  const MatVariable a = scope.read(scope.matrix_name());
  const MatVariable b = scope.read("b");
  const SedumiCones cones = cones_of(scope, a, b, model);
  const Index length = cones.length();
  check_matches_cones(scope, a, length);
  // Only for a square matrix does the name decide.
  const bool is_transposed =
      a.rows() == length && (a.columns() != length || scope.matrix_name() != "A");
  const Index rows = is_transposed ? a.columns() : a.rows();
  if (rows == length) {
    model.warnings.push_back(
        fmt::format("{} is square, so by its name each {} is taken for a constraint",
                    excerpt(a.name()), is_transposed ? "column" : "row"));
  }

  const std::vector<Index> complex_rows = parse_complex_right_side(scope, b, rows, out);
  bool drops_imaginary = false;
  const auto add = [&](Index row, Index index, Complex value) {
    const bool counts = cones.add(row, index, value, out);
    const auto found = std::ranges::lower_bound(complex_rows, row);
    if (found != complex_rows.end() && *found == row) {
      cones.add(rows + (found - complex_rows.begin()), index, Complex(0, 1) * value, out);
    } else if (!counts && is_truly_complex(value)) {
      drops_imaginary = true;
    }
  };
  scope.read(scope.objective_name()).for_each_of_vector(length, [&](Index index, Complex value) {
    add(Coefficient::objective, index, value);
  });
  a.for_each_complex([&](Index row, Index column, Complex value) {
    is_transposed ? add(column, row, value) : add(row, column, std::conj(value));
  });
  if (drops_imaginary) {
    model.warnings.emplace_back(
        "some imaginary parts of A or c have no effect, since K.scomplex and K.xcomplex do not "
        "list their variables");
  }
  describe_answer(cones, rows, complex_rows, model);
  return model;
}

}  // namespace blocksdp
