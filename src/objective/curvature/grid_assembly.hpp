// Adds the Hessians of windows to a grid's matrix. Each point gathers from the windows that cover
// it, so no two threads write one entry, and the sums have a fixed order.
#pragma once

#include "backend/row_operations.hpp"
#include "objective/curvature/curvature.hpp"
#include "objective/curvature/term_hessians.hpp"
#include "objective/curvature/term_layout.hpp"

namespace secant::detail {

// A WindowAxis that counts points in place of variables.
struct PointAxis {
  explicit PointAxis(const WindowAxis& axis)
      : size(static_cast<int>(divide_up(axis.size, axis.stride))),
        length(divide_up(axis.length, axis.stride)),
        first(axis.starts.begin / axis.stride),
        count(axis.count()),
        edge(axis.edge == Edge::periodic && length == 1 ? Edge::clamp : axis.edge) {}

  // The windows whose point a reads `position`.
  SECANT_INLINE Range windows_reading(std::int64_t position, int a) const {
    std::int64_t window = position - a - first;
    while (edge == Edge::periodic && window < 0) window += count;
    while (edge == Edge::periodic && window >= count) window -= count;
    const bool is_clamped = edge == Edge::clamp;
    return {is_clamped && position == 0 ? 0 : larger<std::int64_t>(window, 0),
            is_clamped && position == length - 1 ? count : smaller(window + 1, count)};
  }
  SECANT_INLINE bool reads_zero(std::int64_t window, int b) const {
    return edge == Edge::zero && (window + first + b < 0 || window + first + b >= length);
  }
  // The displacement from point a of a window to its point b, after clamping at the edges.
  SECANT_INLINE std::int64_t offset(std::int64_t window, int a, int b) const {
    if (edge != Edge::clamp) return b - a;
    return clamped(window + first + b) - clamped(window + first + a);
  }
  SECANT_INLINE std::int64_t clamped(std::int64_t position) const {
    return smaller(larger<std::int64_t>(position, 0), length - 1);
  }

  int size;
  std::int64_t length, first, count;  // the windows start at first, first + 1, ...
  Edge edge;
};

struct PointWindows {
  explicit PointWindows(const WindowShape& shape)
      : along{PointAxis(shape.layers), PointAxis(shape.rows), PointAxis(shape.columns)} {}

  SECANT_INLINE int points() const { return along[0].size * along[1].size * along[2].size; }
  // Moves to the next point of a window, in row-major order.
  SECANT_INLINE void advance(int* point) const {
    if (++point[2] < along[2].size) return;
    point[2] = 0;
    if (++point[1] < along[1].size) return;
    point[1] = 0;
    ++point[0];
  }

  PointAxis along[axes];
};

struct AssembleWindows {
  GridMatrix matrix;
  std::int64_t first_point;  // of the windows' own lattice, over which this runs
  PointWindows windows;
  TermHessians hessians;

  template <int Lanes>
  SECANT_INLINE void operator()(const Segment<Lanes>& segment) const {
    const PointAxis* along = windows.along;
    int a[axes] = {};
    for (int point = 0; point < windows.points(); ++point, windows.advance(a)) {
      const Range layers = along[0].windows_reading(segment.first[0], a[0]);
      const Range rows = along[1].windows_reading(segment.first[1], a[1]);
      const Range columns = along[2].windows_reading(segment.first[2], a[2]);
      for (std::int64_t layer = layers.begin; layer < layers.end; ++layer) {
        for (std::int64_t row = rows.begin; row < rows.end; ++row) {
          for (std::int64_t column = columns.begin; column < columns.end; ++column) {
            add_rows(segment, {{layer, row, column}}, a);
          }
        }
      }
    }
  }

  // The variables of a window's point. The last point of a row may lack some channels.
  SECANT_INLINE Range variables_of(const int* point) const {
    const int width = hessians.layout.width, column = point[2] * matrix.channels;
    const int row = (point[0] * windows.along[1].size + point[1]) * width;
    return {row + column, row + smaller(column + matrix.channels, width)};
  }

  // Adds the rows of point a of `window`, and of the windows that follow it along the segment.
  template <int Lanes>
  SECANT_INLINE void add_rows(const Segment<Lanes>& segment, const Coordinates& window,
                              const int* a) const {
    const PointAxis* along = windows.along;
    const std::int64_t term = (window[0] * along[1].count + window[1]) * along[2].count +
                              window[2] - hessians.terms.begin;
    const std::int64_t skipped = larger<std::int64_t>(-term, 0);
    const std::int64_t count =
        smaller<std::int64_t>(hessians.terms.size() - term, segment.size()) - skipped;
    if (count <= 0) return;
    const std::int64_t i = first_point + matrix.lattice.number(segment.first) + skipped,
                       t = term + skipped;
    const int size = Lanes == 1 ? 1 : static_cast<int>(count);
    const Range rows = variables_of(a);
    const int first_row = static_cast<int>(rows.begin);
    for (int c = 0; c < rows.size(); ++c) {
      for (int e = 0; e < hessians.layout.channels; ++e) {
        add(matrix.plane(0, c, e) + i, 1, hessians.row_sum(first_row + c, e) + t, size);
      }
    }
    int b[axes] = {};
    for (int point = 0; point < windows.points(); ++point, windows.advance(b)) {
      Coordinates offset{};
      bool is_zero = false;
      for (int axis = 0; axis < axes; ++axis) {
        offset[axis] = along[axis].offset(window[axis], a[axis], b[axis]);
        is_zero |= along[axis].reads_zero(window[axis], b[axis]);
      }
      // A point beyond an Edge::zero is no variable, so its entry is subtracted from the row sum.
      const int neighbour = is_zero ? 0 : matrix.lattice.offset_index(offset);
      if (neighbour <= 0 && !is_zero) continue;
      const Range columns = variables_of(b);
      for (int c = 0; c < rows.size(); ++c) {
        for (int e = 0; e < columns.size(); ++e) {
          add(matrix.plane(neighbour, c, e) + i, is_zero ? -1 : 1,
              hessians.entry(first_row + c, static_cast<int>(columns.begin) + e) + t, size);
        }
      }
    }
  }

  SECANT_INLINE static void add(float* to, float sign, const float* from, int count) {
    SECANT_LANES
    for (int t = 0; t < count; ++t) to[t] += sign * from[t];
  }
};

// Adds terms of one variable to the diagonal. No two of them have the same variable.
struct AssembleDiagonal {
  GridMatrix matrix;
  WindowIndex index;
  TermHessians hessians;

  SECANT_INLINE void operator()(std::int64_t t) const {
    const std::int64_t i = index(hessians.terms.begin + t, 0);
    const int c = static_cast<int>(i % matrix.channels);
    matrix.plane(0, c, c)[i / matrix.channels] += hessians.row_sum(0, 0)[t];
  }
};

// The points of a whole grid, with a radius that holds the couplings of all its parts.
inline PointLattice points_of(const GridLayout& grid) {
  const WindowShape& shape = grid.lattice;
  PointLattice lattice{
      {{shape.layers.length, shape.rows.length, shape.columns.length / shape.columns.stride}}};
  for (const GridPart& part : grid.parts) {
    if (part.is_diagonal) continue;
    const PointWindows windows(part.shape);
    for (int axis = 0; axis < axes; ++axis) {
      const PointAxis& along = windows.along[axis];
      const bool is_ring = along.edge == Edge::periodic;
      const std::int64_t span =
          is_ring ? along.size : smaller<std::int64_t>(along.size, along.length);
      lattice.radius[axis] = larger(lattice.radius[axis], static_cast<int>(span) - 1);
      lattice.is_periodic |= is_ring;
    }
  }
  return lattice;
}

// What one rank assembles. Each part's lattice is some consecutive layers of the matrix's, and its
// offset counts from the rank's slice.
struct GridShare {
  PointLattice whole;
  int channels;
  GridDivision division;
  std::vector<GridPart> parts;
};

template <class Runner>
class GridAssembler {
 public:
  GridAssembler(const Runner& runner, const GridShare& grid, MatrixStore& store)
      : runner_(runner),
        parts_(grid.parts),
        matrix_(store.make_grid(grid.whole, grid.channels, grid.division)) {
    for (GridPart& part : parts_) part.offset += store.first_own_point() * grid.channels;
  }

  void clear() { runner_.for_each(matrix_.entries(), Fill<float>{matrix_.planes, 0}); }

  // Adds one round of the terms of a part.
  void add(std::size_t part, const TermHessians& hessians) {
    if (parts_[part].is_diagonal) {
      return runner_.for_variables(
          hessians.terms.size(),
          AssembleDiagonal{matrix_, {parts_[part].shape, parts_[part].offset}, hessians});
    }
    // Only the slices, across the outermost axis, that the round's windows reach are visited.
    const PointWindows windows(parts_[part].shape);
    PointLattice lattice = matrix_.lattice;
    for (int axis = 0; axis < axes; ++axis) lattice.size[axis] = windows.along[axis].length;
    const std::int64_t first_point = parts_[part].offset / matrix_.channels;
    const int axis = lattice.outer_axis();
    const PointAxis& outer = windows.along[axis];
    std::int64_t terms_in_slice = 1;
    for (int inner = axis + 1; inner < axes; ++inner) terms_in_slice *= windows.along[inner].count;
    const Range reach{outer.first + hessians.terms.begin / terms_in_slice,
                      outer.first + (hessians.terms.end - 1) / terms_in_slice + outer.size};
    // Across ranks, the part's points may wrap around the ends of the matrix.
    const auto assemble = [&](std::int64_t begin, std::int64_t end) {
      const std::int64_t slice = lattice.points() / outer.length, all = matrix_.lattice.points();
      for (Range left{begin * slice, end * slice}; left.size() > 0;) {
        const std::int64_t place = modulo(first_point + left.begin, all);
        const Range some = left.within({left.begin, left.begin + all - place});
        runner_.for_segments(lattice, some, windows.along[last_axis].size - 1,
                             AssembleWindows{matrix_, place - some.begin, windows, hessians});
        left.begin = some.end;
      }
    };
    if (outer.edge != Edge::periodic) {
      return assemble(outer.clamped(reach.begin), outer.clamped(reach.end - 1) + 1);
    }
    const std::int64_t begin = lattice.wrapped(axis, reach.begin);
    const std::int64_t end = begin + smaller(reach.size(), outer.length);
    assemble(begin, smaller(end, outer.length));
    if (end > outer.length) assemble(0, end - outer.length);
  }

 private:
  Runner runner_;
  std::vector<GridPart> parts_;
  GridMatrix matrix_;
};

}  // namespace secant::detail
