// Moves whole layers of a grid between the ranks that own them and those that keep copies.
#pragma once

#include <utility>

#include "backend/ranks/mailbox.hpp"

namespace secant::detail::multigrid {

// The layers that a rank keeps, as runs of the whole grid's that lie end to end in its arrays.
struct KeptLayers {
  // Its own, and `depth` more on each side. A lattice is addressed as a torus, so near either end
  // those include the other end, and what is left out lies in the middle. That is an even number of
  // layers from an even position on, so the rest are halved as the whole grid's are.
  static KeptLayers around(Range own, std::int64_t depth, std::int64_t size) {
    if (own.size() == 0) return {};
    const auto even_below = [](std::int64_t layer) { return layer - modulo(layer, 2); };
    const std::int64_t begin = own.begin - depth, end = own.end + depth;
    if (begin >= 0 && end < size) return {{{even_below(begin), even_below(end + 1)}}};
    const Range gap{even_below((begin < 0 ? end : end - size) + 1),
                    even_below(begin < 0 ? begin + size : begin)};
    if (gap.size() == 0) return {{{0, size}}};
    return {{{0, gap.begin}, {gap.end, size}}};
  }

  // The `count` layers that these are halved into.
  KeptLayers halved(std::int64_t count) const {
    KeptLayers coarse = *this;
    for (Range& run : coarse.runs) run = {run.begin / 2, run.end / 2};
    if (!runs.empty()) coarse.runs.back().end += count - coarse.size();
    return coarse;
  }

  std::int64_t size() const {
    std::int64_t layers = 0;
    for (const Range run : runs) layers += run.size();
    return layers;
  }
  // Where some layers of one run lie in the arrays.
  Range place_of(Range layers) const {
    if (layers.size() == 0) return {0, 0};
    return layers.shifted(runs[0].holds(layers.begin) ? -runs[0].begin
                                                      : runs[0].size() - runs[1].begin);
  }

  std::vector<Range> runs;
};

// Arrays with a number for each point, such as a vector's channels or a matrix's planes.
struct Planes {
  float* data;
  std::int64_t pitch, count;
};

template <class Executor>
class LayerExchange {
 public:
  // The rank's own layers lie in the owners' arrays from `first_own` on. It keeps references to the
  // executor and the team.
  LayerExchange(const Executor& executor, Team& team, const Slices& owners, std::int64_t first_own,
                const KeptLayers& copies, std::int64_t layer_points)
      : executor_(executor), team_(team) {
    const auto points = [&](std::int64_t first, std::int64_t count) {
      return Range{first * layer_points, (first + count) * layer_points};
    };
    const std::int64_t shift = first_own - owners[team.rank()].begin;
    Parcels wanted;
    std::int64_t place = 0;
    for (Range run : copies.runs) {
      for (std::int64_t count = 0; run.size() > 0; run.begin += count, place += count) {
        const std::int64_t first = run.begin;
        const int owner = owners.owner_of(first);
        count = smaller(run.size(), owners[owner].end - first);
        if (owner == team.rank()) {
          local_.push_back({points(first + shift, count), points(place, count)});
          continue;
        }
        wanted[owner].insert(wanted[owner].end(), {first, count});
        of_copies_.add(owner, points(place, count));
      }
    }
    for (const auto& [rank, runs] : team.deliver(wanted)) {
      for (std::size_t k = 0; k < runs.size(); k += 2)
        of_owner_.add(rank, points(runs[k] + shift, runs[k + 1]));
    }
  }

  std::size_t bytes() const { return of_owner_.box.bytes() + of_copies_.box.bytes(); }

  // Sets the copies to the owners' layers. The two may be in the same arrays.
  void fetch(Planes owned, Planes copies) {
    for (const auto& [own, copy] : local_) move(owned, own, copies, copy.begin, false);
    send(owned, of_owner_, copies, of_copies_, false);
  }
  // Adds the copies to the owners' layers, in a fixed order, where both are in the same arrays.
  void collect(Planes both) { send(both, of_copies_, both, of_owner_, true); }

 private:
  // Runs of points, each of which is one message.
  struct Side {
    void add(int rank, Range points) {
      box.add(rank, points.size());
      runs.push_back(points);
    }
    Mailbox<Executor, float> box;
    std::vector<Range> runs;
  };

  void move(Planes from, Range points, Planes to, std::int64_t first, bool adds) const {
    if (from.data + points.begin == to.data + first) return;
    MoveItems<float>{
        {from.data + points.begin, from.pitch}, {to.data + first, to.pitch}, points.size(), adds}
        .run(executor_, from.count);
  }

  void send(Planes from, Side& out, Planes to, Side& in, bool adds) {
    const std::int64_t count = from.count;
    float* next = out.box.open(executor_, count);
    for (const Range run : out.runs) {
      move(from, run, {std::exchange(next, next + run.size() * count), run.size(), count}, 0,
           false);
    }
    next = in.box.open(executor_, count);
    out.box.trade(executor_, team_, in.box);
    for (const Range run : in.runs) {
      move({std::exchange(next, next + run.size() * count), run.size(), count}, {0, run.size()}, to,
           run.begin, adds);
    }
  }

  const Executor& executor_;
  Team& team_;
  Side of_owner_, of_copies_;
  std::vector<std::pair<Range, Range>> local_;  // runs of its own, and their copies
};

}  // namespace secant::detail::multigrid
