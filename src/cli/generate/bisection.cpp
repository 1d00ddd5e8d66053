#include "blocksdp/models/bisection.hpp"

#include "cli/generate/data_input.hpp"

namespace blocksdp::cli {
namespace {

class BisectionGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.input("GRAPH", path_, "A Gset or DIMACS file, or a list of edges", Need::required);
    input_.declare(arguments);
    arguments.footer("The optimum is a lower bound on the weight of any cut into equal halves.");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    const Graph graph = input_.graph(world, path_);
    BisectionModel model{graph.vertices};
    model.edges.reserve(graph.edges.size());
    for (const auto& [i, j, weight] : graph.edges) model.edges.push_back({i, j, weight});
    return generate(model, world.handle());
  }

  std::string path_;
  DataInput input_{DataInput::Kind::graph};
};

const Subcommand bisection_entry("generate bisection",
                                 "The relaxation of a graph's lightest bisection.",
                                 make<BisectionGenerator>);

}  // namespace
}  // namespace blocksdp::cli
