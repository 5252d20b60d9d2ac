#include "objective/windows/division.hpp"

#include "backend/errors.hpp"

namespace secant::detail {
namespace {

struct DividedAxis {
  WindowAxis& axis;
  std::int64_t step;  // variables from one position to the next
  const char* what;
};

DividedAxis divided_axis(WindowShape& shape) {
  const std::int64_t row = shape.columns.length;
  if (shape.layers.length == 1 && shape.rows.length == 1) return {shape.columns, 1, "variables"};
  if (shape.layers.length == 1) return {shape.rows, row, "rows"};
  return {shape.layers, shape.rows.length * row, shape.rows.length == 1 ? "rows" : "layers"};
}

}  // namespace

PlacedWindows share_of(PlacedWindows windows, const Slices& slices, int rank) {
  auto [shape, offset] = windows;
  const Range whole{0, shape.variables()}, held = slices[rank].shifted(-offset).within(whole);
  const auto [axis, step, what] = divided_axis(shape);
  if (held.size() == 0) {
    axis.length = 0;
    axis.edge = Edge::inside;
    axis.starts = {0, 0};
    return {shape, 0};
  }
  if (held == whole) return {shape, offset};
  if (held.begin % step != 0 || held.end % step != 0) {
    refuse("rank ", rank, " has ", held.size(),
           " entries of x; a slice of this grid must be whole ", what, " of ", step);
  }
  const bool wraps = axis.edge == Edge::periodic;
  if (wraps && whole.size() != slices.total()) {
    refuse("a part with Edge::periodic lies on several ranks, so it must cover all of x");
  }

  Range lattice{held.begin / step, held.end / step};
  Range starts = axis.starts.within(lattice.shifted(-axis.before));
  starts.begin += modulo(axis.starts.begin - starts.begin, axis.stride);
  if (starts.size() > 0) {
    const std::int64_t last = starts.begin + (starts.size() - 1) / axis.stride * axis.stride;
    lattice = {smaller(lattice.begin, starts.begin), larger(lattice.end, last + axis.size)};
  }
  // The ghosts supply what a periodic axis wraps around to. The other edges remain at the true
  // ends, which are the only ones that a window can now overhang.
  if (wraps) axis.edge = Edge::inside;
  if (!wraps) lattice = lattice.within({0, axis.length});
  axis.length = lattice.size();
  axis.starts = starts.shifted(-lattice.begin);
  axis.origin = lattice.begin;
  return {shape, offset + lattice.begin * step};
}

}  // namespace secant::detail
