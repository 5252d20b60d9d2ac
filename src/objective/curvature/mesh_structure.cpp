#include "objective/curvature/mesh_structure.hpp"

#include <algorithm>
#include <numeric>

#include "backend/errors.hpp"
#include "backend/matrices/shared_rows.hpp"
#include "backend/ranks/exchange.hpp"
#include "objective/curvature/curvature.hpp"
#include "objective/curvature/node_finder.hpp"

namespace secant::detail {
namespace {

// Gives the ghost variables their places, in nodes that follow the rank's own.
void place_ghosts(const LocalSpace& space, NodeNumbers& nodes, SparseLayout& layout) {
  std::vector<std::int64_t> unknowns(space.size(), -1);
  for (std::int64_t i = space.own().begin; i < space.own().end; ++i) {
    unknowns[i] = nodes.global(0) * layout.block + layout.places[i];
  }
  host_exchange<std::int64_t>(space.team(), space.links()).fetch(unknowns.data());
  for (std::int64_t i = 0; i < space.size(); ++i) {
    if (unknowns[i] < 0 || space.own().holds(i)) continue;
    const std::int64_t node = nodes.local(unknowns[i] / layout.block);
    require_32_bits((node + 1) * layout.block, "unknowns in the nodes of the matrix");
    layout.places[i] = static_cast<std::int32_t>(node * layout.block + unknowns[i] % layout.block);
  }
}

// The same nodes, once each rank has given its own the new `numbers`, if there are any.
NodeNumbers after_reordering(const NodeNumbers& old, const Links& ghosts,
                             const std::vector<std::int32_t>& numbers) {
  std::vector<std::int64_t> globals(old.size());
  for (std::int64_t i = 0; i < old.own(); ++i)
    globals[i] = old.global(numbers.empty() ? i : numbers[i]);
  host_exchange<std::int64_t>(&old.team, ghosts).fetch(globals.data());
  NodeNumbers nodes(old.team, old.owners);
  for (std::int64_t i = old.own(); i < old.size(); ++i) nodes.local(globals[i]);
  return nodes;
}

Pattern graph_of_terms(const CpuExecutor& threads, const MeshStructure& mesh, std::int64_t nodes) {
  const SparseLayout& layout = mesh.layout;
  std::vector<std::int32_t> node_of = layout.places;
  for (std::int32_t& place : node_of) place /= layout.block;
  Pattern terms;
  for (const MeshTerms& part : mesh.parts) {
    if (part.layout.nodes() == 1) continue;
    terms.columns.reserve(terms.columns.size() + part.firsts.size());
    terms.offsets.reserve(terms.offsets.size() + part.count());
    for (const std::int32_t first : part.firsts)
      terms.columns.push_back(first < 0 ? -1 : node_of[first]);
    for (std::int64_t t = 0; t < part.count(); ++t)
      terms.offsets.push_back(terms.entries() + part.layout.nodes());
  }
  require_32_bits(terms.rows(), "terms");
  return graph_of(threads, terms, nodes);
}

}  // namespace

void require_32_bits(std::int64_t count, const char* what) {
  if (count <= most_sparse_count) return;
  refuse("there are ", count, " ", what, "; unless they lie on one grid, method lbfgs-multigrid ",
         "takes at most ", most_sparse_count, "; use lbfgs");
}

std::vector<std::int32_t> reorder(const CpuExecutor& threads, SparseLayout& layout,
                                  std::int64_t n) {
  std::vector<std::int32_t> numbers =
      order_for_locality(threads, layout.graph, layout.shared.ghosts);
  std::vector<std::int32_t>& places = layout.places;
  bool is_identity = true;
  for (std::int64_t i = 0; i < n; ++i) {
    if (!numbers.empty() && places[i] >= 0)
      places[i] = numbers[places[i] / layout.block] * layout.block + places[i] % layout.block;
    is_identity &= places[i] == i;
  }
  if (is_identity) places = {};
  return numbers;
}

MeshStructure structure_of(const CpuExecutor& threads, std::vector<TermGroups> parts,
                           const LocalSpace& space) {
  MeshStructure mesh;
  SparseLayout& layout = mesh.layout;
  Team* team = space.team();
  std::int64_t nodes = find_nodes(std::move(parts), space, mesh);
  layout.near_null_count = rigid_motions(layout.block);
  std::optional<NodeNumbers> numbering;
  Links ghosts;
  if (team != nullptr) {
    place_ghosts(space, numbering.emplace(*team, team->line_up(nodes)), layout);
    layout.shared.ghosts = numbering->size() - nodes;
    nodes = numbering->size();
    ghosts = numbering->link(std::vector<bool>(nodes, true));
  }
  layout.graph = graph_of_terms(threads, mesh, nodes);
  const std::vector<std::int32_t> hubs = isolate_hubs(layout.graph, team, ghosts);
  const std::vector<std::int32_t> numbers = reorder(threads, layout, space.size());
  if (numbering) {
    NodeNumbers reordered = after_reordering(*numbering, ghosts, numbers);
    layout.shared = merge_ghost_rows(reordered, layout.graph);
  }
  mesh.is_hub.resize(hubs.empty() ? 0 : nodes);
  for (const std::int32_t hub : hubs) mesh.is_hub[numbers.empty() ? hub : numbers[hub]] = true;
  for (MeshTerms& part : mesh.parts) {
    if (layout.places.empty()) break;
    for (std::int32_t& first : part.firsts) first = first < 0 ? -1 : layout.places[first];
  }
  return mesh;
}

}  // namespace secant::detail
