// Places one rank's windows on the layers of a grid's matrix.
#pragma once

#include "objective/curvature/grid_assembly.hpp"

namespace secant::detail {

// `grid` is the layout of the whole objective. A layer lies across the outer axis.
template <class Real>
GridShare share_of_grid(const GridLayout& grid, const PartSum<Real>& objective) {
  GridShare share{points_of(grid), grid.lattice.columns.stride, {}, grid.parts};
  const LocalSpace& space = objective.halo().space;
  if (space.team() == nullptr) return share;

  const int axis = share.whole.outer_axis();
  const std::int64_t layer = grid.lattice.variables() / share.whole.size[axis];
  Slices owners = space.team()->slices();
  for (int rank = 0; rank < owners.ranks(); ++rank) {
    if (owners.ends[rank] % layer != 0) {
      refuse("the slice of rank ", rank, " ends at x[", owners.ends[rank],
             "]; method lbfgs-multigrid needs slices of whole points, of ", layer,
             " variables each");
    }
    owners.ends[rank] /= layer;
  }
  WindowShape own_lattice = grid.lattice;
  (axis == 0 ? own_lattice.layers : own_lattice.rows).length = space.slice().size() / layer;

  share.parts.clear();
  for (const PlacedPart<Real>& part : parts_with_terms(objective.parts_at(nullptr))) {
    GridPart& own = share.parts.emplace_back(
        GridPart{part.shape, part.offset - space.own().begin, part.shape.arity() == 1});
    if (part.shape.count() == 0 || own.is_diagonal) continue;
    const bool is_flat =
        axis != last_axis && part.shape.columns.length != grid.lattice.columns.length;
    if (is_flat) own.shape = on_lattice(part.shape, own_lattice).value();
  }
  share.division = {space.team(), owners};
  return share;
}

}  // namespace secant::detail
