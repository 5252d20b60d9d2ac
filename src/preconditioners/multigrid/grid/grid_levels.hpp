// Geometric levels, for a matrix on a grid. They need no index arrays.
#pragma once

#include <vector>

#include "backend/arena.hpp"
#include "backend/errors.hpp"
#include "preconditioners/multigrid/grid/grid_galerkin.hpp"
#include "preconditioners/multigrid/levels.hpp"

namespace secant::detail::multigrid {

template <class Runner>
class GridLevels final : public GeometricLevels {
 public:
  // The dense inverse takes no shift. So a finest level has another below it, unless `has_shift` is
  // false.
  GridLevels(const Runner& runner, const PointLattice& lattice, int channels, bool has_shift = true)
      : runner_(runner) {
    levels_.push_back({{lattice, channels}, {}, {}});
    bool needs_level = has_shift || size() > most_dense_unknowns;
    while (needs_level && add_level())
      needs_level = levels_.back().unknowns() > most_dense_unknowns;
    for (const GridLevel& level : levels_) coarsener_.make_room_for(level);
    allocate();
  }

  const GridMatrix& matrix() const override { return levels_.front().matrix; }
  std::int64_t size() const override { return levels_.front().unknowns(); }
  Ordering ordering() const override { return {matrix().channels, matrix().lattice.points()}; }
  const LevelVectors& finest() const override { return levels_.front().vectors; }
  const std::vector<GridLevel>& levels() const { return levels_; }
  std::size_t bytes() const override { return bytes_; }
  std::string describe() const override {
    std::string sizes;
    for (const GridLevel& level : levels_)
      sizes += text(sizes.empty() ? "" : ", ", level.unknowns());
    return text("geometric, with ", sizes, " unknowns");
  }

  void take_matrix(float flat_row) override { levels_.front().vectors.flat_row = flat_row; }

  void coarsen() override {
    for (std::size_t l = 0; l < levels_.size(); ++l) {
      coarsener_.renew(runner_, levels_[l],
                       l + 1 < levels_.size() ? levels_[l + 1].matrix.planes : nullptr);
    }
    if (dense_.size > 0) runner_.in_one_block(InvertLast<GridLevel>{levels_.back(), dense_});
  }

  void cycle() const override {
    const int last = static_cast<int>(levels_.size()) - 1;
    for (int l = 0; l < first_small_; ++l) descend(runner_, levels_[l], levels_[l + 1]);
    if (dense_.size > 0) {
      runner_.in_one_block(
          SmallCycle<GridLevel>{device_levels_ + first_small_, last - first_small_, dense_});
    } else {
      const LevelVectors& bottom = levels_[last].vectors;
      run_pass(runner_, levels_[last], Pass{Pass::sweep, bottom.spare, bottom.solution, 1});
    }
    for (int l = first_small_ - 1; l >= 0; --l) ascend(runner_, levels_[l], levels_[l + 1]);
  }

  void multiply(float* from, float* to) const override {
    run_pass(runner_, levels_.front(), Pass{Pass::product, from, to});
  }

 private:
  // A last level that could not be made small is only smoothed: its points are not coupled.
  void allocate() {
    const std::int64_t unknowns = levels_.back().unknowns();
    dense_.size = unknowns <= 2 * most_dense_unknowns ? static_cast<int>(unknowns) : 0;
    memory_ = allocate_for(runner_.executor(), [&](Arena& arena) {
      for (GridLevel& level : levels_) level.lay_out(arena);
      levels_.front().vectors.shift = arena.take<float>(size());
      dense_.entries = arena.take<double>(dense_.size * dense_.size);
      dense_.pivot_row = arena.take<double>(dense_.size);
      dense_.row_sums = arena.take<double>(dense_.size);
      device_levels_ = arena.take<GridLevel>(static_cast<std::int64_t>(levels_.size()));
      coarsener_.lay_out(arena);
      bytes_ = arena.used();
    });
    runner_.executor().copy(device_levels_, levels_.data(), levels_.size() * sizeof(GridLevel));
    runner_.for_each(size(), Fill<float>{finest().shift, excluded});
    runner_.for_each(size(), Fill<float>{finest().right_side, 0});
    runner_.for_each(size(), Fill<float>{finest().spare, 0});
    first_small_ = static_cast<int>(levels_.size()) - 1;
    while (dense_.size > 0 && first_small_ > 0 &&
           levels_[first_small_ - 1].work() <= Runner::work_of_one_block) {
      --first_small_;
    }
  }

  // False if no axis can be halved. The finest level then still gets a copy of itself below it.
  bool add_level() {
    GridLevel& fine = levels_.back();
    for (int axis = 0; axis < axes; ++axis)
      fine.halving[axis] = Halving::of(fine.matrix.lattice, axis);
    const GridLevel coarse{{fine.coarse_lattice(), fine.matrix.channels}, {}, {}};
    const bool shrinks = coarse.unknowns() < fine.unknowns();
    if (shrinks || levels_.size() == 1) levels_.push_back(coarse);
    return shrinks;
  }

  Runner runner_;
  std::vector<GridLevel> levels_;
  Buffer memory_;
  std::size_t bytes_ = 0;
  GridCoarsener coarsener_;
  GridLevel* device_levels_ = nullptr;  // a copy of levels_ in the memory of the device
  int first_small_ = 0;                 // the levels from here on run in one launch
  DenseInverse dense_;
};

template <class Runner>
std::unique_ptr<GeometricLevels> make_grid_levels(const Runner& runner, const PointLattice& lattice,
                                                  int channels) {
  return std::make_unique<GridLevels<Runner>>(runner, lattice, channels);
}

}  // namespace secant::detail::multigrid
