#include "blocksdp/models/ramsey.hpp"

#include "cli/command.hpp"

namespace blocksdp::cli {
namespace {

class RamseyGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.option("--clique", model_.clique, "T, the size of the cliques counted",
                     Need::required);
    arguments.option("--vertices", model_.vertices, "N, the size of the graphs: 3, 5, 7 or 9",
                     Need::required);
    arguments.footer("N = 9 gives 274,668 rows and 54 million nonzeros.");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    return generate(model_, world.handle());
  }

  RamseyModel model_;
};

const Subcommand ramsey_entry("generate ramsey",
                              "A flag-algebra bound on the Ramsey multiplicity of a clique.",
                              make<RamseyGenerator>);

}  // namespace
}  // namespace blocksdp::cli
