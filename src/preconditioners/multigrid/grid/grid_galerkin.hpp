// The Galerkin product P'AP for the prolongator along one axis. A coarse level takes one such
// product for each axis, which is far cheaper than one product with their tensor product.
#pragma once

#include <array>

#include "preconditioners/multigrid/grid/grid_level.hpp"

namespace secant::detail::multigrid {

// Runs over the coarse points. P reproduces constants, so the coarse row sums are P' times the fine
// ones, and suffer no cancellation.
struct HalveMatrix {
  GridMatrix fine, coarse;
  Halving halving;
  int axis;
  const float* shift;  // of the finest level, whose excluded rows and columns are zero; or null

  template <int Lanes>
  SECANT_INLINE void operator()(const Segment<Lanes>& segment) const {
    const std::int64_t point = coarse.lattice.number(segment.first);
    const bool is_strided = Lanes > 1 && axis == last_axis && halving.degree > 0;
    for (int c = 0; c < fine.channels; ++c) {
      for (int e = 0; e < fine.channels; ++e) {
        for (int index = 0; index <= coarse.lattice.last_offset_index(); ++index) {
          float* to = coarse.plane(index, c, e) + point;
          for (int t = 0; t < segment.size(); ++t) to[t] = 0;
        }
        for (int which = 0; which < halving.children(); ++which) {
          if (is_strided) {
            add_child<2>(segment, which, c, e);
          } else {
            add_child<1>(segment, which, c, e);
          }
        }
      }
    }
  }

  // Adds entry (c, e) of the blocks in the row of one child of each point.
  template <int Step, int Lanes>
  SECANT_INLINE void add_child(const Segment<Lanes>& segment, int which, int c, int e) const {
    const Halving::Link child = halving.child(segment.first[axis], which);
    if (child.weight == 0) return;
    const PointLattice& lattice = fine.lattice;
    Coordinates at = segment.first;
    at[axis] = child.position;
    const std::int64_t i = lattice.number(at), points = lattice.points();
    const int count = segment.size(), last_index = lattice.last_offset_index();
    // The coarse point's position as seen from the child. It differs where a periodic axis wraps.
    const std::int64_t origin = halving.parent(child.position, which / 2).position;

    // The weight of the row, and whether its own column is free.
    float weight[Lanes], is_free[Lanes], row_sum[Lanes], off_diagonal[Lanes], entry[Lanes];
    const float* sums = fine.plane(0, c, e) + i;
    for (int t = 0; t < count; ++t) {
      weight[t] = child.weight;
      is_free[t] = 1;
      row_sum[t] = child.weight * sums[Step * t];
      off_diagonal[t] = 0;
    }
    if (shift != nullptr) {
      const float *of_row = shift + c * points + i, *of_column = shift + e * points + i;
      const float on_diagonal = c == e ? 1 : 0;
      SECANT_LANES
      for (int t = 0; t < count; ++t) {
        weight[t] = of_row[Step * t] == excluded ? 0 : child.weight;
        is_free[t] = of_column[Step * t] == excluded ? 0 : 1;
        row_sum[t] = weight[t] * (is_free[t] * sums[Step * t] + on_diagonal * of_row[Step * t]);
      }
    }

    Coordinates offset = lattice.first_offset();
    for (int index = -last_index; index <= last_index; ++index, lattice.advance(offset)) {
      if (index == 0) continue;
      const std::int64_t j = lattice.neighbour(at, offset);
      const float* a = fine.coupling(index, c, e, i, j);
      if (shift != nullptr) {
        const float* of_neighbour = shift + e * points + j;
        SECANT_LANES
        for (int t = 0; t < count; ++t) {
          const float keeps = of_neighbour[Step * t] == excluded ? 0 : 1;
          row_sum[t] += weight[t] * a[Step * t] * (keeps - is_free[t]);
          entry[t] = weight[t] * a[Step * t] * keeps;
          off_diagonal[t] += entry[t];
        }
      } else {
        SECANT_LANES
        for (int t = 0; t < count; ++t) {
          entry[t] = child.weight * a[Step * t];
          off_diagonal[t] += entry[t];
        }
      }
      pass_to_parents(segment, {child.position, origin, offset}, c, e, entry);
    }

    float* coarse_sums = coarse.plane(0, c, e) + coarse.lattice.number(segment.first);
    SECANT_LANES
    for (int t = 0; t < count; ++t) {
      coarse_sums[t] += row_sum[t];
      entry[t] = row_sum[t] - off_diagonal[t];
    }
    pass_to_parents(segment, {child.position, origin, {}}, c, e, entry);
  }

  // A fine column, at `offset` from the child of the coarse point at `origin`.
  struct Column {
    std::int64_t child, origin;
    Coordinates offset;
  };

  template <int Lanes>
  SECANT_INLINE void pass_to_parents(const Segment<Lanes>& segment, Column column, int c, int e,
                                     const float* entry) const {
    const std::int64_t position = column.child + column.offset[axis];
    for (int which = 0; which < 2; ++which) {
      const Halving::Link parent = halving.parent(position, which);
      column.offset[axis] = parent.position - column.origin;
      const int index = coarse.lattice.offset_index(column.offset);
      if (parent.weight == 0 || index <= 0) continue;
      float* to = coarse.plane(index, c, e) + coarse.lattice.number(segment.first);
      SECANT_LANES
      for (int t = 0; t < segment.size(); ++t) to[t] += parent.weight * entry[t];
    }
  }
};

// Renews a level's smoother, and the matrix of the level below it.
class GridCoarsener {
 public:
  // Call the first for every level, and then the second.
  void make_room_for(const GridLevel& level) {
    for_halvings(level, [&](int step, int /*axis*/, const GridMatrix& to, bool is_last) {
      if (!is_last) sizes_[step] = larger(sizes_[step], to.entries());
    });
  }
  void lay_out(Arena& arena) {
    for (int step = 0; step < axes - 1; ++step) between_[step] = arena.take<float>(sizes_[step]);
  }

  // `coarse_planes` is null for the last level.
  template <class Runner>
  void renew(const Runner& runner, const GridLevel& level, float* coarse_planes) const {
    GridMatrix from = level.matrix;
    const int radius = from.lattice.radius[last_axis];
    runner.for_segments(from.lattice, {0, from.lattice.points()}, radius,
                        GridSumRows{from, level.vectors});
    if (coarse_planes == nullptr) return;
    for_halvings(level, [&](int step, int axis, GridMatrix to, bool is_last) {
      to.planes = is_last ? coarse_planes : between_[step];
      const float* shift = step == 0 ? level.vectors.shift : nullptr;
      const int margin = axis == last_axis ? larger(radius, (radius + 1) / 2 + 2) : radius;
      runner.for_segments(to.lattice, {0, to.lattice.points()}, margin,
                          HalveMatrix{from, to, level.halving[axis], axis, shift});
      from = to;
    });
  }

 private:
  // Calls visit(step, axis, the shape of the product, is_last) for each axis that a level halves.
  template <class Visit>
  static void for_halvings(const GridLevel& level, const Visit& visit) {
    int last = last_axis;
    while (last > 0 && level.halving[last].degree == 0) --last;
    GridMatrix to = level.matrix;
    for (int axis = 0, step = 0; axis <= last; ++axis) {
      if (level.halving[axis].degree == 0 && axis < last) continue;
      to.lattice.size[axis] = level.halving[axis].coarse;
      visit(step++, axis, to, axis == last);
    }
  }

  // The products that come before the last axis's.
  std::array<std::int64_t, axes - 1> sizes_{};
  std::array<float*, axes - 1> between_{};
};

}  // namespace secant::detail::multigrid
