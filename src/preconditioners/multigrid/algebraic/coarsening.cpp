#include "preconditioners/multigrid/algebraic/coarsening.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "backend/matrices/shared_rows.hpp"
#include "backend/ranks/exchange.hpp"

namespace secant::detail::multigrid {
namespace {

constexpr std::uint8_t no_slot = 255;  // so a row of P has fewer blocks than this

class StrengthGraph {
 public:
  StrengthGraph(const Pattern& graph, std::int64_t own, const Connections& given)
      : graph_(graph), strengths_(given.strengths), is_free_(given.is_free), strongest_(own) {
    for (std::int32_t i = 0; i < own; ++i) {
      for_each(i, [&](std::int32_t, float w) { strongest_[i] = std::max(strongest_[i], w); });
    }
  }

  std::int32_t own() const { return static_cast<std::int32_t>(strongest_.size()); }

  // Calls visit(j, strength) for each free neighbour of a free node.
  template <class Visit>
  void for_each(std::int32_t i, const Visit& visit) const {
    // Nodes that nothing couples now may be coupled by the next matrix.
    constexpr float least = 1e-18F;
    // A coupling of the wrong sign does not make smooth errors alike at its two ends.
    constexpr float of_wrong_sign = 0.1F;
    for (std::int64_t k = graph_.offsets[i]; is_free_[i] && k < graph_.offsets[i + 1]; ++k) {
      const std::int32_t j = graph_.columns[k];
      const float w = strengths_[k] < 0 ? -of_wrong_sign * strengths_[k] : strengths_[k];
      if (j != i && is_free_[j]) visit(j, w > least ? w : least);
    }
  }

  // The same for those connections that have this share of the strongest at their two ends. A
  // ghost's strongest is not known, and counts as the same.
  template <class Visit>
  void for_strong(std::int32_t i, float share, const Visit& visit) const {
    for_each(i, [&](std::int32_t j, float w) {
      if (w * w >= share * share * strongest_[i] * strongest_[j < own() ? j : i]) visit(j, w);
    });
  }

 private:
  const Pattern& graph_;
  const std::vector<float>& strengths_;
  const std::vector<bool>& is_free_;
  std::vector<float> strongest_;
};

// The greedy rule of Vanek, Mandel and Brezina (1996). A node forms an aggregate with its strong
// neighbours if none is in one yet. Each node that is left then joins the aggregate to which it is
// most strongly connected. A ghost counts as a free neighbour that cannot join, so that a node with
// no others still gets an aggregate.
void choose_aggregates(const StrengthGraph& connections, float share, bool rounds_off,
                       Coarsening& result) {
  std::vector<std::int32_t>& owner = result.aggregate_of;
  const std::int32_t nodes = connections.own();
  std::vector<std::int32_t> members, touched_by(owner.size(), -1);
  for (std::int32_t i = 0; i < nodes; ++i) {
    if (owner[i] >= 0) continue;
    int free = 0, taken = 0;
    connections.for_strong(i, share,
                           [&](std::int32_t j, float) { ++(owner[j] < 0 ? free : taken); });
    if (free == 0 || taken > 0) continue;
    owner[i] = static_cast<std::int32_t>(result.count++);
    members.assign(1, i);
    const auto add = [&](std::int32_t j, float /*strength*/) {
      if (j >= nodes) return;
      owner[j] = owner[i];
      members.push_back(j);
    };
    connections.for_strong(i, share, add);
    // Rounding off adds the nodes that are connected to two of those.
    for (std::size_t k = 1, ring = members.size(); rounds_off && k < ring; ++k) {
      connections.for_strong(members[k], share, [&](std::int32_t j, float w) {
        if (owner[j] < 0 && std::exchange(touched_by[j], i) == i) add(j, w);
      });
    }
  }

  std::vector<float> pull(result.count);
  // A node with only weak connections may find its neighbours in aggregates only in a second turn.
  for (int turn = 0; turn < 2; ++turn) {
    const std::vector<std::int32_t> before = owner;
    for (std::int32_t i = 0; i < nodes; ++i) {
      if (before[i] >= 0) continue;
      const auto for_pulls = [&](const auto& visit) {
        connections.for_each(i, [&](std::int32_t j, float w) {
          if (before[j] >= 0) visit(before[j], w);
        });
      };
      for_pulls([&](std::int32_t aggregate, float w) {
        pull[aggregate] += w * w;
        if (owner[i] < 0 || pull[aggregate] > pull[owner[i]]) owner[i] = aggregate;
      });
      for_pulls([&](std::int32_t aggregate, float) { pull[aggregate] = 0; });
    }
  }
}

// The shares of the strongest connection with which two nodes may be in one aggregate, and with
// which one may interpolate from the other's. The diagonal links of stretched bilinear elements
// have a quarter.
constexpr float to_join = 0.26F, to_smooth = 0.15F;

Pattern unsmoothed(const Coarsening& aggregation, std::int64_t own) {
  Pattern p;
  for (std::int64_t i = 0; i < own; ++i, p.end_row()) {
    if (aggregation.aggregate_of[i] >= 0) p.columns.push_back(aggregation.aggregate_of[i]);
  }
  return p;
}

Pattern smoothed(const StrengthGraph& connections, const Coarsening& aggregation) {
  Pattern p;
  std::vector<std::int32_t> row, last_row(aggregation.count, -1);
  for (std::int32_t i = 0; i < connections.own(); ++i, row.clear()) {
    const auto add = [&](std::int32_t j, float = 0) {
      const std::int32_t aggregate = aggregation.aggregate_of[j];
      if (aggregate < 0 || row.size() + 1 == no_slot) return;
      if (std::exchange(last_row[aggregate], i) != i) row.push_back(aggregate);
    };
    add(i);
    if (!row.empty()) connections.for_strong(i, to_smooth, add);
    std::sort(row.begin(), row.end());
    p.columns.insert(p.columns.end(), row.begin(), row.end());
    p.end_row();
  }
  return p;
}

// The file may have been altered, so this checks all that later code relies on, but for the bound
// on the columns of P.
std::optional<Coarsening> load_aggregation(Choices& choices, std::int64_t own_nodes,
                                           bool is_shared) {
  Coarsening result;
  result.aggregate_of = choices.take();
  const std::vector<std::int32_t> lengths = choices.take();
  result.p.columns = choices.take();
  const auto nodes = static_cast<std::size_t>(own_nodes);
  if (result.aggregate_of.size() != nodes || lengths.size() != nodes) return {};
  for (std::size_t i = 0; i < nodes; ++i) {
    if (lengths[i] < 0 || lengths[i] >= no_slot || result.aggregate_of[i] < -1) return {};
    result.p.offsets.push_back(result.p.entries() + lengths[i]);
    result.count = std::max(result.count, std::int64_t{result.aggregate_of[i]} + 1);
  }
  if (result.p.entries() != static_cast<std::int64_t>(result.p.columns.size())) return {};
  if (is_shared ? result.count > own_nodes : result.count == 0 || 2 * result.count > own_nodes)
    return {};
  std::vector<bool> has_member(result.count);
  for (std::int64_t i = 0; i < own_nodes; ++i) {
    const RowView row = row_of(result.p, i);
    const std::int32_t own = result.aggregate_of[i];
    if (own < 0 && row.begin() == row.end()) continue;
    const bool is_sound =
        std::adjacent_find(row.begin(), row.end(), std::greater_equal()) == row.end() &&
        std::binary_search(row.begin(), row.end(), own) && row.first[0] >= 0;
    if (!is_sound) return {};
    has_member[own] = true;
  }
  if (std::count(has_member.begin(), has_member.end(), false) > 0) return {};
  return result;
}

// Finds the aggregates of the ghosts, and numbers those after the rank's own.
NodeNumbers add_ghost_aggregates(const SharedRows& shared, Coarsening& step) {
  NodeNumbers aggregates(*shared.team, shared.team->line_up(step.count));
  std::vector<std::int64_t> globals(step.aggregate_of.begin(), step.aggregate_of.end());
  for (std::int64_t& aggregate : globals)
    aggregate = aggregate < 0 ? -1 : aggregates.global(aggregate);
  host_exchange<std::int64_t>(shared.team, shared.columns).fetch(globals.data());
  for (std::size_t i = globals.size() - shared.ghosts; i < globals.size(); ++i) {
    if (globals[i] >= 0) step.aggregate_of[i] = aggregates.local(globals[i]);
  }
  step.count = aggregates.size();
  return aggregates;
}

// Gives the aggregates their owners on the next level, and renumbers them as its nodes. Where the
// ranks' nodes are so mingled that few form aggregates, at least two ranks' go to one.
NodeNumbers gather(const NodeNumbers& aggregates, const Slices& fine, std::int64_t most,
                   Coarsening& step) {
  if (2 * aggregates.owners.total() > fine.total())
    most = std::max(most, 2 * aggregates.owners.longest());
  NodeNumbers nodes(aggregates.team, aggregates.owners.gathered(most));
  for (std::vector<std::int32_t>* list : {&step.aggregate_of, &step.p.columns}) {
    for (std::int32_t& aggregate : *list)
      aggregate = aggregate < 0 ? -1 : nodes.local(aggregates.global(aggregate));
  }
  const auto columns = step.p.columns.begin();
  for (std::int64_t i = 0; i < step.p.rows(); ++i)
    std::sort(columns + step.p.offsets[i], columns + step.p.offsets[i + 1]);
  step.count = nodes.size();
  return nodes;
}

// False if the products would take too much work, or give the next level too many blocks. `nodes`
// is null in a single process.
bool multiply_out(const CpuExecutor& threads, const Pattern& graph, const SharedRows& shared,
                  NodeNumbers* nodes, Coarsening& step, double most_work,
                  std::int64_t most_entries) {
  step.p_transposed = transpose(step.p, step.count, &step.p_sources);
  if (on_any_rank(shared.team, product_work(step.p_transposed, graph) > most_work)) return false;
  if (nodes != nullptr) step.p_entries = fetch_ghost_rows(shared, *nodes, step.p);
  step.pa = product(threads, step.p_transposed, graph, graph.rows());
  if (on_any_rank(shared.team, product_work(step.pa, step.p) > most_work)) return false;
  step.coarse = product(threads, step.pa, step.p, nodes != nullptr ? nodes->size() : step.count);
  return !on_any_rank(shared.team, step.coarse.entries() > most_entries);
}

void find_slots(const CpuExecutor& threads, const Pattern& graph, std::int64_t own_nodes,
                Coarsening& step) {
  step.slots.resize(graph.offsets[own_nodes]);
  const Rows p = step.p.view();
  threads.for_each(own_nodes, [&](std::int64_t i) {
    const std::int64_t own = p.find(i, step.aggregate_of[i]);
    for (std::int64_t k = graph.offsets[i]; k < graph.offsets[i + 1]; ++k) {
      const std::int32_t aggregate = step.aggregate_of[graph.columns[k]];
      const std::int64_t found = p.find(i, aggregate);
      step.slots[k] = aggregate < 0 || own < 0
                          ? no_slot
                          : static_cast<std::uint8_t>((found < 0 ? own : found) - p.offsets[i]);
    }
  });
}

}  // namespace

std::optional<Coarsening> coarsen(const CpuExecutor& threads, const Pattern& graph,
                                  const SharedRows& shared, const Connections& connections,
                                  NextLevel next, Choices& saved) {
  const std::int64_t own = graph.rows() - shared.ghosts;
  const StrengthGraph strengths(graph, own, connections);
  std::optional<Coarsening> loaded = load_aggregation(saved, own, shared.team != nullptr);
  Coarsening step = loaded ? std::move(*loaded) : Coarsening();
  step.aggregate_of.resize(graph.rows(), -1);
  if (!loaded) choose_aggregates(strengths, to_join, next.grows, step);
  if (!on_any_rank(shared.team, step.count > 0)) return std::nullopt;
  std::optional<NodeNumbers> aggregates, nodes;
  if (shared.team != nullptr) aggregates.emplace(add_ghost_aggregates(shared, step));
  const auto is_beyond = [&](std::int32_t column) { return column >= step.count; };
  if (!loaded || std::any_of(step.p.columns.begin(), step.p.columns.end(), is_beyond))
    step.p = smoothed(strengths, step);
  if (aggregates) {
    save_aggregation({step.aggregate_of.begin(), step.aggregate_of.begin() + own}, step.p,
                     step.saved);
    nodes.emplace(gather(*aggregates, shared.owners, next.most_gathered, step));
  }

  Pattern tentative = unsmoothed(step, own);
  step.members = transpose(tentative, step.count);
  // On a mesh each product takes about five multiplications for each block of A, and the next level
  // has a fraction of its blocks. On a graph with no geometry both would fill in, so there P is not
  // smoothed across aggregates. Small levels may fill in.
  constexpr std::int64_t small = 20'000, most_work_for_a_block = 16;
  const std::int64_t blocks = graph.entries() + small;
  NodeNumbers* numbers = nodes ? &*nodes : nullptr;
  if (!multiply_out(threads, graph, shared, numbers, step,
                    static_cast<double>(most_work_for_a_block * blocks), blocks)) {
    step.p = std::move(tentative);
    multiply_out(threads, graph, shared, numbers, step, HUGE_VAL, blocks);
  }
  find_slots(threads, graph, own, step);
  if (nodes) step.shared = merge_ghost_rows(*nodes, step.coarse);
  return step;
}

}  // namespace secant::detail::multigrid
