// How consecutive items, such as variables, nodes or rows, are divided among the ranks.
#pragma once

#include <algorithm>
#include <secant/detail/range.hpp>
#include <vector>

namespace secant::detail {

struct Slices {
  int ranks() const { return static_cast<int>(ends.size()); }
  std::int64_t total() const { return ends.back(); }
  Range operator[](int rank) const { return {rank == 0 ? 0 : ends[rank - 1], ends[rank]}; }
  int owner_of(std::int64_t item) const {
    return static_cast<int>(std::upper_bound(ends.begin(), ends.end(), item) - ends.begin());
  }
  // Whether more than one rank has items.
  bool is_divided() const { return total() > 0 && owner_of(0) != owner_of(total() - 1); }
  std::int64_t longest() const {
    std::int64_t most = 0;
    for (int rank = 0; rank < ranks(); ++rank) most = larger(most, (*this)[rank].size());
    return most;
  }

  // The same items on fewer ranks: each takes over the slices that follow its own, for as long as
  // it then has at most `most` items.
  Slices gathered(std::int64_t most) const {
    Slices result = *this;
    for (int first = owner_of(0), last = first; first < ranks(); first = ++last) {
      while (last + 1 < ranks() && ends[last + 1] - (*this)[first].begin <= most) ++last;
      std::fill(result.ends.begin() + first, result.ends.begin() + last, ends[last]);
    }
    return result;
  }

  std::vector<std::int64_t> ends;  // of each rank's slice
};

}  // namespace secant::detail
