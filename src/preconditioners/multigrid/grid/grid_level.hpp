// A level of geometric multigrid: a symmetric matrix of block stencils, and the passes of a cycle.
#pragma once

#include "backend/arena.hpp"
#include "backend/matrices/grid_matrix.hpp"
#include "preconditioners/multigrid/grid/grid_cycle.hpp"
#include "preconditioners/multigrid/grid/halving.hpp"

namespace secant::detail::multigrid {

struct GridLevel {
  GridMatrix matrix;
  LevelVectors vectors;
  Halving halving[axes];  // towards the next level

  SECANT_INLINE std::int64_t unknowns() const { return matrix.lattice.points() * matrix.channels; }
  PointLattice coarse_lattice() const {
    PointLattice coarse = matrix.lattice;
    for (int axis = 0; axis < axes; ++axis) coarse.size[axis] = halving[axis].coarse;
    return coarse;
  }
  // Takes the planes, and the vectors but for the shift.
  void lay_out(Arena& arena) {
    for (float** vector :
         {&vectors.right_side, &vectors.solution, &vectors.spare, &vectors.inverse})
      *vector = arena.take<float>(unknowns());
    matrix.planes = arena.take<float>(matrix.entries());
  }
  // The multiplications in one product with the matrix.
  std::int64_t work() const { return 2 * matrix.entries(); }
};

struct GridMultiply {
  GridMatrix matrix;
  LevelVectors vectors;
  Pass pass;

  template <int Lanes>
  SECANT_INLINE void operator()(const Segment<Lanes>& segment) const {
    const PointLattice& lattice = matrix.lattice;
    const std::int64_t i = lattice.number(segment.first), points = lattice.points();
    const int count = segment.size(), last_index = lattice.last_offset_index();
    for (int c = 0; c < matrix.channels; ++c) {
      const std::int64_t row = c * points + i;
      float sum[Lanes];
      if (vectors.shift != nullptr) {
        SECANT_LANES
        for (int t = 0; t < count; ++t) sum[t] = vectors.shift[row + t] * pass.from[row + t];
      } else {
        for (int t = 0; t < count; ++t) sum[t] = 0;
      }
      for (int e = 0; e < matrix.channels; ++e) {
        const float *z = pass.from + e * points, *row_sum = matrix.plane(0, c, e) + i;
        SECANT_LANES
        for (int t = 0; t < count; ++t) sum[t] += row_sum[t] * z[i + t];
        Coordinates offset{};
        int index = 1;
        for (; Lanes > 1 && index + 3 <= last_index; index += 4) {
          add_couplings<4>(segment, {index, c, e}, offset, sum);
        }
        for (; index <= last_index; ++index) add_couplings<1>(segment, {index, c, e}, offset, sum);
      }
      if (pass.kind == Pass::sweep) finish<Pass::sweep>(row, count, sum);
      if (pass.kind == Pass::residual) finish<Pass::residual>(row, count, sum);
      if (pass.kind == Pass::product) finish<Pass::product>(row, count, sum);
    }
  }

  struct Entry {
    int index, c, e;
  };

  // Adds the couplings at some offsets, from that of `first` on, and at their opposites. `offset`
  // is the one before them, and is moved past them.
  template <int Offsets, int Lanes>
  SECANT_INLINE void add_couplings(const Segment<Lanes>& segment, Entry first, Coordinates& offset,
                                   float* sum) const {
    const PointLattice& lattice = matrix.lattice;
    const std::int64_t i = lattice.number(segment.first);
    const float* z = pass.from + first.e * lattice.points();
    const float *after[Offsets], *before[Offsets], *to_after[Offsets], *to_before[Offsets];
    SECANT_UNROLL
    for (int k = 0; k < Offsets; ++k) {
      lattice.advance(offset);
      const std::int64_t opposite = lattice.neighbour(segment.first, -offset);
      after[k] = z + lattice.neighbour(segment.first, offset);
      before[k] = z + opposite;
      to_after[k] = matrix.plane(first.index + k, first.c, first.e) + i;
      to_before[k] = matrix.plane(first.index + k, first.e, first.c) + opposite;
    }
    SECANT_LANES
    for (int t = 0; t < segment.size(); ++t) {
      float total = sum[t];
      SECANT_UNROLL
      for (int k = 0; k < Offsets; ++k) {
        total +=
            to_after[k][t] * (after[k][t] - z[i + t]) + to_before[k][t] * (before[k][t] - z[i + t]);
      }
      sum[t] = total;
    }
  }

  template <Pass::Kind Kind>
  SECANT_INLINE void finish(std::int64_t row, int count, const float* sum) const {
    SECANT_LANES
    for (int t = 0; t < count; ++t) pass.finish<Kind>(vectors, row + t, sum[t]);
  }
};

// Sets the smoother's diagonal from the absolute row sums.
struct GridSumRows {
  GridMatrix matrix;
  LevelVectors vectors;

  template <int Lanes>
  SECANT_INLINE void operator()(const Segment<Lanes>& segment) const {
    const PointLattice& lattice = matrix.lattice;
    const std::int64_t i = lattice.number(segment.first);
    const int count = segment.size(), last_index = lattice.last_offset_index();
    for (int c = 0; c < matrix.channels; ++c) {
      float sum[Lanes], diagonal[Lanes];
      for (int t = 0; t < count; ++t) sum[t] = 0;
      for (int e = 0; e < matrix.channels; ++e) {
        const float* row_sum = matrix.plane(0, c, e) + i;
        for (int t = 0; t < count; ++t) diagonal[t] = row_sum[t];
        Coordinates offset = lattice.first_offset();
        for (int index = -last_index; index <= last_index; ++index, lattice.advance(offset)) {
          if (index == 0) continue;
          const float* a =
              matrix.coupling(index, c, e, i, lattice.neighbour(segment.first, offset));
          SECANT_LANES
          for (int t = 0; t < count; ++t) {
            diagonal[t] -= a[t];
            sum[t] += std::fabs(a[t]);
          }
        }
        SECANT_LANES
        for (int t = 0; t < count; ++t) sum[t] += std::fabs(diagonal[t]);
      }
      SECANT_LANES
      for (int t = 0; t < count; ++t) vectors.set_row_size(c * lattice.points() + i + t, sum[t]);
    }
  }
};

// Runs over the coarse points.
struct GridRestrict {
  GridLevel fine;
  PointLattice coarse;
  LevelVectors to;

  template <int Lanes>
  SECANT_INLINE void operator()(const Segment<Lanes>& segment) const {
    const PointLattice& lattice = fine.matrix.lattice;
    const Halving* halving = fine.halving;
    const int count = segment.size();
    for (int c = 0; c < fine.matrix.channels; ++c) {
      float sum[Lanes];
      for (int t = 0; t < count; ++t) sum[t] = 0;
      for (int p = 0; p < halving[0].children(); ++p) {
        const Halving::Link layer = halving[0].child(segment.first[0], p);
        for (int q = 0; layer.weight != 0 && q < halving[1].children(); ++q) {
          const Halving::Link row = halving[1].child(segment.first[1], q);
          for (int r = 0; row.weight != 0 && r < halving[2].children(); ++r) {
            const Halving::Link column = halving[2].child(segment.first[2], r);
            if (column.weight == 0) continue;
            const float weight = layer.weight * row.weight * column.weight;
            const float* from = fine.vectors.spare + c * lattice.points() +
                                lattice.number({{layer.position, row.position, column.position}});
            if (halving[2].degree == 0) {
              for (int t = 0; t < count; ++t) sum[t] += weight * from[t];
            } else {
              for (int t = 0; t < count; ++t) sum[t] += weight * from[2 * t];
            }
          }
        }
      }
      const std::int64_t first = c * coarse.points() + coarse.number(segment.first);
      SECANT_LANES
      for (int t = 0; t < count; ++t) to.start(first + t, sum[t]);
    }
  }
};

// Runs over the fine rows, and within a row over the cells of two points.
struct GridInterpolate {
  GridLevel fine;
  PointLattice coarse;
  const float* from;

  template <int Lanes>
  SECANT_INLINE void operator()(const Segment<Lanes>& cells) const {
    const PointLattice& lattice = fine.matrix.lattice;
    const Halving* halving = fine.halving;
    const int count = cells.size(), width = halving[2].degree == 0 ? 1 : 2;
    const Coordinates first{{cells.first[0], cells.first[1], width * cells.first[2]}};
    const float even = halving[2].parent(first[2], 1).weight;
    const float odd = halving[2].parent(first[2] + 1, 1).weight;
    for (int c = 0; c < fine.matrix.channels; ++c) {
      // The coarse values at the cells' ends, interpolated along the other two axes.
      float ends[Lanes + 1];
      for (int t = 0; t <= count; ++t) ends[t] = 0;
      for (int corner = 0; corner < 4; ++corner) {
        const Halving::Link layer = halving[0].parent(first[0], corner / 2);
        const Halving::Link row = halving[1].parent(first[1], corner % 2);
        const float weight = layer.weight * row.weight;
        if (weight == 0) continue;
        const float* line =
            from + c * coarse.points() + coarse.neighbour({{layer.position, row.position, 0}}, {});
        SECANT_LANES
        for (int t = 0; t < count; ++t) ends[t] += weight * line[cells.first[2] + t];
        ends[count] += weight * line[coarse.wrapped(last_axis, cells.first[2] + count)];
      }
      const std::int64_t i = c * lattice.points() + lattice.number(first);
      if (width == 1 || first[2] + 1 == lattice.size[2]) {
        for (int t = 0; t < count; ++t) add(i + t, ends[t] + even * (ends[t + 1] - ends[t]));
        continue;
      }
      SECANT_LANES
      for (int t = 0; t < count; ++t) {
        add(i + 2 * t, ends[t] + even * (ends[t + 1] - ends[t]));
        add(i + 2 * t + 1, ends[t] + odd * (ends[t + 1] - ends[t]));
      }
    }
  }

  SECANT_INLINE void add(std::int64_t i, float value) const {
    fine.vectors.solution[i] += fine.vectors.inverse[i] > 0 ? value : 0;
  }
};

struct GridToDense {
  GridMatrix matrix;
  DenseInverse dense;

  SECANT_INLINE void operator()(std::int64_t row) const {
    const PointLattice& lattice = matrix.lattice;
    const std::int64_t points = lattice.points(), i = row % points;
    const int c = static_cast<int>(row / points), last_index = lattice.last_offset_index();
    const Coordinates at = lattice.coordinates(i);
    for (int e = 0; e < matrix.channels; ++e) {
      double* entries = dense.entries + row * dense.size + e * points;
      entries[i] += matrix.plane(0, c, e)[i];
      Coordinates offset = lattice.first_offset();
      for (int index = -last_index; index <= last_index; ++index, lattice.advance(offset)) {
        const std::int64_t j = lattice.neighbour(at, offset);
        if (j == i) continue;
        entries[j] += *matrix.coupling(index, c, e, i, j);
        entries[i] -= *matrix.coupling(index, c, e, i, j);
      }
    }
  }
};

SECANT_ANY_RUNNER
template <class Runner>
SECANT_HOST_DEVICE void run_pass(const Runner& runner, const GridLevel& level, const Pass& pass) {
  const PointLattice& lattice = level.matrix.lattice;
  runner.for_segments(lattice, {0, lattice.points()}, lattice.radius[last_axis],
                      GridMultiply{level.matrix, level.vectors, pass});
}

SECANT_ANY_RUNNER
template <class Runner>
SECANT_HOST_DEVICE void presmooth(const Runner& runner, const GridLevel& level) {
  const Pass sweep{Pass::sweep, level.vectors.spare, level.vectors.solution, SweepWeights{}.second};
  const Pass residual{Pass::residual, level.vectors.solution, level.vectors.spare};
  runner.for_segments_twice(level.matrix.lattice, GridMultiply{level.matrix, level.vectors, sweep},
                            GridMultiply{level.matrix, level.vectors, residual});
}

SECANT_ANY_RUNNER
template <class Runner>
SECANT_HOST_DEVICE void postsmooth(const Runner& runner, const GridLevel& level) {
  const Pass there{Pass::sweep, level.vectors.solution, level.vectors.spare, SweepWeights{}.second};
  const Pass back{Pass::sweep, level.vectors.spare, level.vectors.solution, SweepWeights{}.first};
  runner.for_segments_twice(level.matrix.lattice, GridMultiply{level.matrix, level.vectors, there},
                            GridMultiply{level.matrix, level.vectors, back});
}

SECANT_ANY_RUNNER
template <class Runner>
SECANT_HOST_DEVICE void restrict_to(const Runner& runner, const GridLevel& level,
                                    const GridLevel& coarse) {
  const PointLattice& lattice = coarse.matrix.lattice;
  runner.for_segments(lattice, {0, lattice.points()}, 2,
                      GridRestrict{level, lattice, coarse.vectors});
}

SECANT_ANY_RUNNER
template <class Runner>
SECANT_HOST_DEVICE void interpolate_from(const Runner& runner, const GridLevel& level,
                                         const GridLevel& coarse) {
  PointLattice cells = level.matrix.lattice;
  if (level.halving[last_axis].degree > 0)
    cells.size[last_axis] = divide_up(cells.size[last_axis], 2);
  runner.for_segments(cells, {0, cells.points()}, 1,
                      GridInterpolate{level, coarse.matrix.lattice, coarse.vectors.solution});
}

SECANT_ANY_RUNNER
template <class Runner>
SECANT_HOST_DEVICE void copy_to_dense(const Runner& runner, const GridLevel& level,
                                      const DenseInverse& dense) {
  runner.for_each(level.unknowns(), GridToDense{level.matrix, dense});
}

}  // namespace secant::detail::multigrid
