#include "objective/ranks/local_space.hpp"

#include <numeric>
#include <utility>

#include "backend/fingerprint.hpp"
#include "backend/host_array.hpp"
#include "objective/form.hpp"
#include "objective/part_context.hpp"

namespace secant::detail {

void LocalSpace::read(Range variables) {
  if (variables.size() == 0 || variables.within(slice_) == variables) return;
  runs_.push_back(variables);
  constexpr std::size_t fewest_to_merge = 1 << 16;
  if (runs_.size() > larger(2 * merged_, fewest_to_merge)) merge_runs();
}

void LocalSpace::read_groups(IndexView index, std::int64_t count, int group, std::int64_t offset) {
  period_ = std::lcm(period_, group);
  // An index names most groups many times, and sorting all of those would take far longer than
  // this.
  std::vector<std::int64_t> seen(count / 4 + 1, -1);
  for (std::int64_t k = 0; k < count; ++k) {
    const std::int64_t first = offset + index[k] * group;
    if (slice_.holds(first) && slice_.holds(first + group - 1)) continue;
    if (std::exchange(seen[index[k] % seen.size()], first) != first) read({first, first + group});
  }
}

void LocalSpace::merge_runs() {
  std::sort(runs_.begin(), runs_.end(), [](Range a, Range b) { return a.begin < b.begin; });
  merged_ = 0;
  for (const Range run : runs_) {
    if (merged_ > 0 && run.begin <= runs_[merged_ - 1].end) {
      runs_[merged_ - 1].end = larger(runs_[merged_ - 1].end, run.end);
    } else {
      runs_[merged_++] = run;
    }
  }
  runs_.resize(merged_);
}

void LocalSpace::close() {
  runs_.push_back(slice_);
  merge_runs();
  runs_.shrink_to_fit();
  shift_ = -runs_[0].begin;
  size_ = 0;
  LinkBuilder links(*team_, team_->slices());
  for (const Range run : runs_) {
    starts_.push_back(size_ + modulo(run.begin + shift_ - size_, period_));
    size_ = starts_.back() + run.size();
    if (run.begin <= slice_.begin) own_ = slice_.shifted(starts_.back() - run.begin);
    fingerprint_ = mixed(mixed(fingerprint_ + run.begin) + size_);
    const Range before = run.within({run.begin, slice_.begin}),
                after = run.within({slice_.end, run.end});
    for (const Range ghosts : {before, after}) {
      for (std::int64_t i = ghosts.begin; i < ghosts.end; ++i) {
        links.borrow(modulo(i, team_->n()), starts_.back() + i - run.begin);
      }
    }
  }
  links_ = links.finish(own_.begin);
  is_seamless_ = !on_any_rank(team_, size_ > own_.size());
}

std::int64_t LocalSpace::position(std::int64_t variable) const {
  if (slice_.holds(variable)) return variable - slice_.begin + own_.begin;
  std::size_t k = 0;  // a search without branches, which would be mispredicted
  for (std::size_t left = runs_.size(); left > 1; left -= left / 2) {
    k += runs_[k + left / 2].begin <= variable ? left / 2 : 0;
  }
  return starts_[k] + variable - runs_[k].begin;
}

std::int64_t LocalSpace::variable(std::int64_t position) const {
  const auto k = std::upper_bound(starts_.begin(), starts_.end(), position) - starts_.begin() - 1;
  return modulo(runs_[k].begin + position - starts_[k], team_->n());
}

GivenArray LocalSpace::renumber(IndexView index, std::int64_t count, int group,
                                std::int64_t offset) const {
  const IndexArray local(count, size_);
  for (std::int64_t k = 0; k < count; ++k) local.set(k, local_group(index[k], group, offset));
  const IndexView view = local.view();
  return {view.data, count, NumberKind::unsigned_integer, view.is_wide ? 8 : 4,
          local.words().buffer()};
}

template <class Real>
LocalSpace localize(PartList<Real>& parts, Team& team, const PartContext& context) {
  LocalSpace space(&team, context.n);
  PartContext whole = context;
  whole.n = team.n();
  for (const PlacedPart<Real>& part : parts) form_of(part).name_reads(part, whole, space);
  space.close();
  for (PlacedPart<Real>& part : parts) form_of(part).localize(part, whole, space);
  return space;
}

template LocalSpace localize(PartList<float>&, Team&, const PartContext&);
template LocalSpace localize(PartList<double>&, Team&, const PartContext&);

}  // namespace secant::detail
