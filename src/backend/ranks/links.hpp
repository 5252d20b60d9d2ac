// Which items of an array the ranks borrow from each other. A ghost is a rank's copy of an item
// that another owns.
#pragma once

#include "backend/ranks/team.hpp"

namespace secant::detail {

// Positions in a rank's own array. The two ends of a link list its items in the same order.
struct Links {
  Parcels lent;      // its own items, by the rank that has their ghosts
  Parcels borrowed;  // its ghosts, by their owner
};

// Tells the owners which of their items this rank wants ghosts of.
class LinkBuilder {
 public:
  // Keeps references to both.
  LinkBuilder(Team& team, const Slices& owners) : team_(team), owners_(owners) {}

  void borrow(std::int64_t item, std::int64_t position) {
    const int owner = owners_.owner_of(item);
    wanted_[owner].push_back(item);
    borrowed_[owner].push_back(position);
  }

  // The rank's own items lie in its array from `first_own` on. All ranks call this together.
  Links finish(std::int64_t first_own) {
    Parcels lent = team_.deliver(wanted_);
    const std::int64_t shift = first_own - owners_[team_.rank()].begin;
    for (auto& [rank, items] : lent) {
      for (std::int64_t& item : items) item += shift;
    }
    return {std::move(lent), std::move(borrowed_)};
  }

 private:
  Team& team_;
  const Slices& owners_;
  Parcels wanted_, borrowed_;
};

}  // namespace secant::detail
