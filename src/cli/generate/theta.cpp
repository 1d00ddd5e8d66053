#include "blocksdp/models/theta.hpp"

#include "cli/generate/data_input.hpp"

namespace blocksdp::cli {
namespace {

class ThetaGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.input("GRAPH", path_, "A Gset or DIMACS file, or a list of edges; weights are unused",
                    Need::required);
    input_.declare(arguments);
    arguments.flag("--complement", model_.takes_complement,
                   "Take the complement, to bound the cliques");
    arguments.flag("--plus", model_.is_nonnegative, "Add X >= 0, for Schrijver's bound");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    const Graph graph = input_.graph(world, path_);
    ThetaModel model = model_;
    model.vertices = graph.vertices;
    for (const Edge& edge : graph.edges) model.edges.emplace_back(edge.i, edge.j);
    return generate(model, world.handle());
  }

  std::string path_;
  DataInput input_{DataInput::Kind::graph};
  ThetaModel model_;
};

const Subcommand theta_entry("generate theta",
                             "The theta number, a bound on a graph's stable sets.",
                             make<ThetaGenerator>);

}  // namespace
}  // namespace blocksdp::cli
