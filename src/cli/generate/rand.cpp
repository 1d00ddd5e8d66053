#include "blocksdp/models.hpp"
#include "cli/command.hpp"

namespace blocksdp::cli {
namespace {

class RandGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.option("--n", model_.order, "Order of the PSD block", Need::required);
    arguments.option("--m", model_.rows, "Number of constraints", Need::required);
    arguments.option("--p", model_.support, "A constraint fills the off-diagonal among p indices",
                     Need::optional);
    arguments.seed(model_.seed);
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    return generate(model_, world.handle());
  }

  RandModel model_;
};

const Subcommand rand_entry("generate rand", "RAND(n, m, p): one block and many sparse rows.",
                            make<RandGenerator>);

}  // namespace
}  // namespace blocksdp::cli
