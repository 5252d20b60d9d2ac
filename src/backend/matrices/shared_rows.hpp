// The pattern of a sparse matrix whose rows are divided among the ranks.
//
// A rank numbers its own nodes first, and then its ghosts. It adds its contributions to any row,
// and those in a ghost's row are then sent to the owner. So each own row ends up whole.
#pragma once

#include <unordered_map>

#include "backend/matrices/pattern.hpp"

namespace secant::detail {

// Between a rank's numbers for nodes, and those that count through all ranks.
class NodeNumbers {
 public:
  NodeNumbers(Team& ranks, Slices slices)
      : team(ranks), owners(std::move(slices)), own_(owners[team.rank()]) {}

  std::int64_t own() const { return own_.size(); }
  std::int64_t size() const { return own() + static_cast<std::int64_t>(ghosts_.size()); }
  std::int64_t global(std::int64_t node) const {
    return node < own() ? own_.begin + node : ghosts_[node - own()];
  }
  // Adds a ghost, if the node is new here.
  std::int32_t local(std::int64_t node);
  // For the ghosts that are marked. All ranks call this together.
  Links link(const std::vector<bool>& is_wanted) const;

  Team& team;
  const Slices owners;

 private:
  Range own_;
  std::vector<std::int64_t> ghosts_;
  std::unordered_map<std::int64_t, std::int32_t> numbers_;  // of the ghosts
};

// Adds to each own row the columns that other ranks have in it, and an empty row for each new
// ghost.
SharedRows merge_ghost_rows(NodeNumbers& nodes, Pattern& graph);

// Appends the rows of a matrix's ghost columns to a pattern that has its own rows, and whose
// columns are `columns`. Returns the links between the entries.
Links fetch_ghost_rows(const SharedRows& matrix, NodeNumbers& columns, Pattern& pattern);

}  // namespace secant::detail
