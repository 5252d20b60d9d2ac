// How a lattice's windows fall on the ranks' slices.
#pragma once

#include <secant/detail/window_shape.hpp>

#include "backend/ranks/slices.hpp"

namespace secant::detail {

// Some windows, on the variables from `offset` on.
struct PlacedWindows {
  Range variables() const { return {offset, offset + shape.variables()}; }

  WindowShape shape;
  std::int64_t offset;
};

// A window belongs to the rank that holds its anchor: its point, or with Edge::inside its first
// variable. A lattice is divided along its outermost axis, so a rank's windows read one run of
// consecutive variables, which leaves [0, n) where a periodic axis wraps around.
//
// Throws std::invalid_argument if the slice ends within a row of a grid or a layer of a volume.
PlacedWindows share_of(PlacedWindows windows, const Slices& slices, int rank);

}  // namespace secant::detail
