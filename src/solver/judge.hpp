#pragma once

#include <optional>
#include <string>
#include <vector>

#include "blocksdp/result.hpp"
#include "optimality/certificate.hpp"
#include "optimality/measure.hpp"

namespace blocksdp {

/// A point or a ray of the user's own problem, with what was measured on it.
struct Verdict {
  Status status = Status::numerical_failure;
  Measures measures;
  Solution solution;
  Diagnosis diagnosis;  ///< Of a point.
};

/// "the verified accuracy is 3.0e-2", and where if a local error is what fails.
std::string describe_shortfall(const Verdict& verdict, const Problem& problem);

/// "a local error of 4.1e-01 in row 3 of A", for each that fails the test.
std::vector<std::string> describe_failures(const Diagnosis& diagnosis, const Problem& problem,
                                           double tol);

/// A warning, if the verdict's point is out of all proportion to the data.
std::optional<std::string> ill_posedness(const Verdict& verdict);

inline bool is_infeasible(Status status) {
  return status == Status::primal_infeasible || status == Status::dual_infeasible;
}

/// The status that a certificate for this side of our form gives the user's problem.
Status status_of(Infeasible side, const Problem& problem);

/// The one source of the statuses that claim something. Every call is collective.
class Judge {
 public:
  Judge(const Problem& problem, const Context& context) : problem_(problem), context_(context) {}

  [[nodiscard]] const Problem& problem() const { return problem_; }

  /// `solved` if the point passes the stopping test, and `otherwise` if not.
  [[nodiscard]] Verdict weigh(Solution point, Status otherwise) const;
  /// Nothing unless the point passes.
  [[nodiscard]] std::optional<Verdict> confirm(Solution point) const;
  /// Nothing unless the certificate holds.
  [[nodiscard]] std::optional<Verdict> confirm(Certificate certificate) const;

 private:
  const Problem& problem_;
  const Context& context_;
};

}  // namespace blocksdp
