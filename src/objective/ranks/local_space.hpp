// The variables that one rank's parts read: its own slice of x, and the ghosts of other ranks'.
//
// They lie in one array, in the order of the whole x, so a node or a lattice stays in one piece.
// Once its parts are renumbered to that array, a rank evaluates them as a single process would.
#pragma once

#include <secant/detail/given_array.hpp>
#include <secant/detail/part.hpp>

#include "backend/ranks/links.hpp"

namespace secant::detail {

struct PartContext;

class LocalSpace {
 public:
  // All of x if `team` is null.
  LocalSpace(Team* team, std::int64_t n)
      : team_(team),
        slice_(team != nullptr ? team->slices()[team->rank()] : Range{0, n}),
        own_{0, n},
        size_(n) {}

  Team* team() const { return team_; }
  Range slice() const { return slice_; }  // in the whole x
  Range own() const { return own_; }      // the same in the array
  std::int64_t size() const { return size_; }
  const Links& links() const { return links_; }
  bool is_seamless() const { return is_seamless_; }  // whether no rank has a ghost
  std::uint64_t fingerprint() const { return fingerprint_; }

  // First each part names what it reads. A run may leave [0, n), where a periodic lattice wraps.
  void read(Range variables);
  // The same for groups of variables that an index names, from `offset` on.
  void read_groups(IndexView index, std::int64_t count, int group, std::int64_t offset);
  // Then all ranks lay out their arrays together.
  void close();

  // Where a variable that was read lies in the array.
  std::int64_t position(std::int64_t variable) const;
  // The variable in [0, n) at a position that was read.
  std::int64_t variable(std::int64_t position) const;
  // What takes the place of the offset and of an index entry that were given to read_groups.
  std::int64_t local_offset(std::int64_t offset, int group) const {
    return modulo(offset + shift_, group);
  }
  std::int64_t local_group(std::int64_t entry, int group, std::int64_t offset) const {
    return (position(offset + entry * group) - local_offset(offset, group)) / group;
  }
  GivenArray renumber(IndexView index, std::int64_t count, int group, std::int64_t offset) const;

 private:
  void merge_runs();

  Team* team_;
  Range slice_, own_;
  std::int64_t size_;
  std::vector<Range> runs_;           // of the variables that are read
  std::size_t merged_ = 0;            // how many of those are sorted and apart
  std::vector<std::int64_t> starts_;  // of each run in the array
  // Every group's size divides the period. Gaps between the runs keep position - variable equal to
  // the shift, modulo the period, so a part's groups stay a whole number of groups apart.
  std::int64_t period_ = 1, shift_ = 0;
  Links links_;
  bool is_seamless_ = true;
  std::uint64_t fingerprint_ = 0;
};

// Replaces the parts by this rank's share of them, in the numbering of the result. `context` is
// that of the rank's slice. All ranks call this together.
template <class Real>
LocalSpace localize(PartList<Real>& parts, Team& team, const PartContext& context);

}  // namespace secant::detail
