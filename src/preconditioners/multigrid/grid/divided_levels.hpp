// Geometric levels for a grid whose layers are divided among the ranks. They are the levels of
// grid_levels.hpp, and give the same cycle.
//
// On each level a rank keeps its own layers and a few more on either side, and runs the passes on
// those as if they were a whole grid. Each pass spoils the outermost that are still right, but
// enough are kept for all the passes of a cycle. So a level takes one trade on the way down and one
// on the way up. Those trades also hand small levels to fewer ranks, and the last ones to a single.
#pragma once

#include <deque>
#include <optional>

#include "preconditioners/multigrid/grid/grid_levels.hpp"
#include "preconditioners/multigrid/grid/layer_exchange.hpp"
#include "preconditioners/multigrid/vector_passes.hpp"

namespace secant::detail::multigrid {

template <class Runner>
class DividedLevels final : public GeometricLevels {
  using Exchange = LayerExchange<typename Runner::Executor>;

 public:
  DividedLevels(const Runner& runner, PointLattice lattice, int channels,
                const GridDivision& division)
      : runner_(runner),
        team_(*division.team),
        axis_(lattice.outer_axis()),
        channels_(channels),
        // A cycle's three sweeps and its residual, or three of those and the restriction.
        depth_(larger(4 * lattice.radius[axis_], 3 * lattice.radius[axis_] + 2)) {
    Slices owners = division.owners;
    const KeptLayers kept = kept_by(owners);
    const Range own = kept.place_of(owners[team_.rank()]);
    own_points_ = {own.begin * layer_of(lattice), own.end * layer_of(lattice)};
    ghosts_.emplace(runner_.executor(), team_, owners, own.begin, kept, layer_of(lattice));
    while (add_level(lattice, owners) && owners.is_divided()) {
    }
    if (levels_.back().down) {
      sizes_ += text(", and on one rank from ", lattice.points() * channels, " down");
      if (owners[team_.rank()].size() > 0)
        rest_ =
            std::make_unique<GridLevels<Runner>>(runner, lattice, channels, /*has_shift=*/false);
    }
    allocate();
  }

  const GridMatrix& matrix() const override { return top().matrix; }
  std::int64_t size() const override { return top().unknowns(); }
  Ordering ordering() const override {
    return {channels_, top().matrix.lattice.points(), nullptr, own_points_.begin};
  }
  const LevelVectors& finest() const override { return top().vectors; }
  std::string describe() const override { return "geometric, across the ranks with " + sizes_; }
  std::size_t bytes() const override {
    std::size_t bytes = bytes_ + ghosts_->bytes() + (rest_ ? rest_->bytes() : 0);
    for (const Level& level : levels_)
      bytes += level.down ? level.down->bytes() + level.up->bytes() : 0;
    return bytes;
  }

  void take_matrix(float flat_row) override {
    const GridMatrix& a = top().matrix;
    levels_[0].fine.vectors.flat_row = flat_row;
    ghosts_->collect(planes_of(a));
    ghosts_->fetch(planes_of(a), planes_of(a));
  }

  void coarsen() override {
    fetch_ghosts(finest().shift);
    for (std::size_t l = 0; l < levels_.size(); ++l) {
      const Level& level = levels_[l];
      if (level.fine.unknowns() > 0)
        coarsener_.renew(runner_, level.fine, level.down ? level.image.matrix.planes : nullptr);
      if (level.down) level.down->fetch(planes_of(level.image.matrix), planes_of(below(l).matrix));
    }
    if (rest_) rest_->coarsen();
  }

  void cycle() const override {
    fetch_ghosts(finest().right_side);
    for_ghosts([&](std::int64_t first, std::int64_t count) {
      runner_.for_each(count, StartCycle{finest(), first});
    });
    cycle_from(0);
    clear_ghosts(finest().solution);
  }

  void multiply(float* from, float* to) const override {
    fetch_ghosts(from);
    if (size() > 0) run_pass(runner_, top(), Pass{Pass::product, from, to});
    clear_ghosts(to);
  }

 private:
  // Below about so many unknowns, a rank's passes take less time than its messages.
  static constexpr std::int64_t fewest_unknowns = 4096;

  struct Level {
    GridLevel fine, image;  // the layers that the rank keeps, and what they are halved into
    // From the image to the next level's layers, and back. None if no axis can be halved.
    mutable std::optional<Exchange> down, up;
  };

  const GridLevel& top() const { return levels_[0].fine; }
  std::int64_t layer_of(const PointLattice& lattice) const {
    return with_layers(lattice, 1).points();
  }
  PointLattice with_layers(PointLattice lattice, std::int64_t layers) const {
    lattice.size[axis_] = layers;
    return lattice;
  }
  KeptLayers kept_by(const Slices& owners) const {
    return KeptLayers::around(owners[team_.rank()], depth_, owners.total());
  }
  static Planes planes_of(const GridMatrix& a) {
    return {a.planes, a.pitch(), a.entries() / a.pitch()};
  }
  Planes planes_of(const GridLevel& level, float* vector) const {
    return {vector, level.matrix.lattice.points(), channels_};
  }

  // Adds the level that has this lattice and these owners, and replaces both by the next one's.
  // False if there is none.
  bool add_level(PointLattice& lattice, Slices& owners) {
    sizes_ += text(sizes_.empty() ? "" : ", ", lattice.points() * channels_,
                   sizes_.empty() ? " unknowns" : "");
    const KeptLayers kept = kept_by(owners);
    GridLevel whole{{lattice, channels_}, {}, {}};
    for (int axis = 0; axis < axes; ++axis) whole.halving[axis] = Halving::of(lattice, axis);
    const Halving across = whole.halving[axis_];
    Level& level = levels_.emplace_back();
    level.fine = whole;
    level.fine.matrix.lattice = with_layers(lattice, kept.size());
    level.fine.halving[axis_] = across.resized(kept.size());
    if (whole.coarse_lattice().points() == lattice.points()) return false;
    level.image.matrix = {level.fine.coarse_lattice(), channels_};
    coarsener_.make_room_for(level.fine);

    // A rank's image is right in the layers whose first child it owns.
    Slices right_in = owners;
    for (std::int64_t& end : right_in.ends) {
      if (across.degree > 0) end = end == across.fine ? across.coarse : (end + 1) / 2;
    }
    const KeptLayers image =
        across.degree > 0 ? kept.halved(level.fine.halving[axis_].coarse) : kept;
    lattice = whole.coarse_lattice();
    const std::int64_t layer = layer_of(lattice);
    owners = right_in.gathered(larger(2 * depth_, fewest_unknowns / (layer * channels_)));
    const KeptLayers next = kept_by(owners);
    level.down.emplace(runner_.executor(), team_, right_in,
                       image.place_of(right_in[team_.rank()]).begin, next, layer);
    level.up.emplace(runner_.executor(), team_, owners, next.place_of(owners[team_.rank()]).begin,
                     image, layer);
    return true;
  }

  void allocate() {
    memory_ = allocate_for(runner_.executor(), [&](Arena& arena) {
      for (Level& level : levels_) {
        level.fine.lay_out(arena);
        level.image.lay_out(arena);
      }
      levels_[0].fine.vectors.shift = arena.take<float>(size());
      coarsener_.lay_out(arena);
      bytes_ = arena.used();
    });
    const auto clear = [&](float* vector, std::int64_t count) {
      runner_.for_each(count, Fill<float>{vector, 0});
    };
    clear(finest().right_side, size());
    clear(finest().spare, size());
    for (const Level& level : levels_) clear(level.image.vectors.inverse, level.image.unknowns());
    if (rest_) clear(rest_->finest().shift, rest_->size());
  }

  // What this rank keeps of the level below l.
  GridLevel below(std::size_t l) const {
    if (l + 1 < levels_.size()) return levels_[l + 1].fine;
    if (rest_) return {rest_->matrix(), rest_->finest(), {}};
    return {{with_layers(levels_[l].image.matrix.lattice, 0), channels_}, {}, {}};
  }

  void cycle_from(std::size_t l) const {
    if (l == levels_.size()) return rest_ ? rest_->cycle() : void();
    const auto& [fine, image, down, up] = levels_[l];
    const bool has_layers = fine.unknowns() > 0;
    if (!down) {  // no points are coupled
      if (has_layers)
        run_pass(runner_, fine, Pass{Pass::sweep, fine.vectors.spare, fine.vectors.solution, 1});
      return;
    }
    const GridLevel next = below(l);
    if (has_layers) descend(runner_, fine, image);
    down->fetch(planes_of(image, image.vectors.right_side),
                planes_of(next, next.vectors.right_side));
    runner_.for_each(next.unknowns(), StartCycle{next.vectors});
    cycle_from(l + 1);
    up->fetch(planes_of(next, next.vectors.solution), planes_of(image, image.vectors.solution));
    if (has_layers) ascend(runner_, fine, image);
  }

  void fetch_ghosts(float* vector) const {
    ghosts_->fetch(planes_of(top(), vector), planes_of(top(), vector));
  }
  // Calls visit(first, count) for each run of the finest level's ghosts.
  template <class Visit>
  void for_ghosts(const Visit& visit) const {
    const std::int64_t points = top().matrix.lattice.points();
    for (int c = 0; c < channels_; ++c) {
      visit(c * points, own_points_.begin);
      visit(c * points + own_points_.end, points - own_points_.end);
    }
  }
  void clear_ghosts(float* vector) const {
    for_ghosts([&](std::int64_t first, std::int64_t count) {
      runner_.for_each(count, Fill<float>{vector + first, 0});
    });
  }

  Runner runner_;
  Team& team_;
  int axis_, channels_;
  std::int64_t depth_;  // the layers that are kept on either side
  Range own_points_{};  // on the finest level
  mutable std::optional<Exchange> ghosts_;
  std::deque<Level> levels_;
  std::unique_ptr<GeometricLevels> rest_;  // on the one rank that has them
  GridCoarsener coarsener_;
  Buffer memory_;
  std::size_t bytes_ = 0;
  std::string sizes_;
};

template <class Runner>
std::unique_ptr<GeometricLevels> make_divided_levels(const Runner& runner,
                                                     const PointLattice& lattice, int channels,
                                                     const GridDivision& division) {
  return std::make_unique<DividedLevels<Runner>>(runner, lattice, channels, division);
}

}  // namespace secant::detail::multigrid
