#include "objective/curvature/node_finder.hpp"

#include <algorithm>

#include "backend/errors.hpp"

namespace secant::detail {
namespace {

// Gives variables their places in nodes of one size.
class NodeFinder {
 public:
  NodeFinder(const LocalSpace& space, int block)
      : space_(&space), block_(block), places_(space.size(), -1) {}

  // Takes the part's variables as nodes, if that agrees with all that it has taken so far. Then it
  // returns the part with the first variable of each node. If not, nothing changes.
  std::optional<MeshTerms> take(const TermGroups& part) {
    if (part.arity % block_ != 0) return {};
    for (const bool by_channel : {false, true}) {
      const std::size_t before = heads_.size();
      MeshTerms terms{{part.arity, part.arity, block_, by_channel, true}, {}};
      if (on_all_ranks(claim(part, terms)) && claim_for_owners(before, part.group)) return terms;
      heads_.resize(before);
      for (std::int32_t& place : places_)
        place = place / block_ >= std::ptrdiff_t(before) ? -1 : place;
    }
    return {};
  }

  // Gives each other variable a node of its own, and numbers the rank's own nodes in the order of
  // x.
  std::vector<std::int32_t> places(std::int64_t& nodes) {
    std::vector<std::int32_t> numbers(heads_.size()), result(places_.size(), -1);
    const Range own = space_->own();
    nodes = 0;
    for (std::int64_t i = own.begin; i < own.end; ++i) {
      if (places_[i] >= 0 && places_[i] % block_ != 0) continue;
      require_32_bits((nodes + 1) * block_, "unknowns in the nodes of the matrix");
      result[i] = static_cast<std::int32_t>(nodes++ * block_);
      if (places_[i] >= 0) numbers[places_[i] / block_] = result[i];
    }
    for (std::int64_t i = own.begin; i < own.end; ++i) {
      if (places_[i] >= 0) result[i] = numbers[places_[i] / block_] + places_[i] % block_;
    }
    return result;
  }

 private:
  bool on_all_ranks(bool holds) const { return !on_any_rank(space_->team(), !holds); }

  // Hands the new nodes that are made of ghosts to their owners, whose own terms may not read them,
  // or may group them otherwise. `group` is the size of the nodes that the user named.
  bool claim_for_owners(std::size_t old_nodes, int group) {
    Team* team = space_->team();
    if (team == nullptr || block_ == 1) return true;
    const auto first_place = static_cast<std::int64_t>(old_nodes) * block_;
    std::vector<std::int32_t> members(heads_.size() * block_ - first_place);
    for (std::int32_t i = 0; i < space_->size(); ++i) {
      if (places_[i] >= first_place) members[places_[i] - first_place] = i;
    }
    bool holds = true;
    Parcels nodes;
    for (auto node = members.begin(); node != members.end(); node += block_) {
      if (std::all_of(node, node + block_, [&](std::int32_t i) { return space_->own().holds(i); }))
        continue;
      const std::int64_t head = space_->variable(*node);
      const int owner = team->slices().owner_of(head);
      for (int c = 0; c < block_; ++c) {
        nodes[owner].push_back(space_->variable(node[c]));
        holds &= team->slices()[owner].holds(nodes[owner].back());
      }
      if (holds || group != block_) continue;
      refuse("the slice of rank ", owner, " ends within the node at x[", head, "]; method ",
             "lbfgs-multigrid needs slices of whole nodes, of ", block_, " variables each");
    }
    if (!on_all_ranks(holds)) return false;
    for (const auto& [rank, variables] : team->deliver(nodes)) {
      for (std::size_t k = 0; k < variables.size(); k += block_) {
        std::int32_t node[max_block] = {};
        for (int c = 0; c < block_; ++c)
          node[c] = static_cast<std::int32_t>(space_->position(variables[k + c]));
        holds = holds && claim_node(node);
      }
    }
    return on_all_ranks(holds);
  }

  bool claim(const TermGroups& part, MeshTerms& terms) {
    const TermLayout& layout = terms.layout;
    const int groups = part.arity / part.group;
    std::vector<std::pair<int, int>>
        sources;  // of each variable of each node: a group, and where in it
    for (int k = 0; k < part.arity; ++k) {
      const int variable = layout.variable(k / block_, k % block_);
      sources.emplace_back(variable / part.group, variable % part.group);
    }
    terms.firsts.reserve(part.firsts.size() / groups * layout.nodes());
    for (std::size_t term = 0; term < part.firsts.size(); term += groups) {
      for (int k = 0; k < part.arity; k += block_) {
        std::int32_t members[max_block] = {};
        for (int c = 0; c < block_; ++c) {
          members[c] = part.firsts[term + sources[k + c].first] + sources[k + c].second;
        }
        if (!claim_node(members)) return false;
        terms.firsts.push_back(members[0]);
      }
    }
    return true;
  }

  bool claim_node(const std::int32_t* members) {
    if (members[0] < 0) return std::all_of(members, members + block_, [](auto i) { return i < 0; });
    const bool is_new = places_[members[0]] < 0;
    const auto first =
        is_new ? static_cast<std::int32_t>(heads_.size()) * block_ : places_[members[0]];
    if (is_new) heads_.push_back(members[0]);
    for (int c = 0; c < block_; ++c) {
      if (members[c] < 0 || places_[members[c]] != (is_new ? -1 : first + c)) return false;
      places_[members[c]] = first + c;
    }
    return is_new || heads_[first / block_] == members[0];
  }

  const LocalSpace* space_;
  int block_;
  std::vector<std::int32_t> places_, heads_;  // the latter is each node's first variable
};

// The variables one by one.
MeshTerms as_scalars(const TermGroups& part) {
  MeshTerms terms{{part.arity, part.arity, 1, false, true}, {}};
  terms.firsts.reserve(part.firsts.size() * part.group);
  for (const std::int32_t first : part.firsts) {
    for (int d = 0; d < part.group; ++d) terms.firsts.push_back(first + d);
  }
  return terms;
}

}  // namespace

std::int64_t find_nodes(std::vector<TermGroups> parts, const LocalSpace& space,
                        MeshStructure& mesh) {
  NodeFinder best(space, 1);
  std::optional<MeshTerms> main_terms;
  double most = 0;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const TermGroups& part = parts[p];
    const double reads =
        sum_over(space.team(), static_cast<double>(part.firsts.size()) * part.group);
    const auto couplings = [&](int block) { return reads * (part.arity - block); };
    for (int block = std::min(part.arity, max_block); block > 0; --block) {
      const bool splits_groups =
          part.group <= max_block ? block % part.group != 0 : part.group % block != 0;
      if (couplings(1) <= most || part.arity % block != 0 || splits_groups) continue;
      NodeFinder finder(space, block);
      std::optional<MeshTerms> terms = finder.take(part);
      if (!terms) continue;
      if (couplings(block) > most) {
        most = couplings(block);
        mesh.main_part = p;
        mesh.layout.block = block;
        best = std::move(finder);
        main_terms = std::move(terms);
      }
      break;
    }
  }
  for (std::size_t p = 0; p < parts.size(); ++p) {
    std::optional<MeshTerms> terms = p == mesh.main_part && main_terms
                                         ? std::exchange(main_terms, std::nullopt)
                                         : best.take(parts[p]);
    mesh.parts.push_back(terms ? std::move(*terms) : as_scalars(parts[p]));
    parts[p] = {};
  }
  std::int64_t nodes = 0;
  mesh.layout.places = best.places(nodes);
  return nodes;
}

}  // namespace secant::detail
