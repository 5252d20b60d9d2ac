#pragma once

#include "backend/matrices/lattice.hpp"

namespace secant::detail::multigrid {

// Interpolation along one axis, by the subdivision rule of B-splines. Fine points 2 I and 2 I + 1
// form cell I, and take their values from coarse points I and I + 1.
//
// Degree 1 is linear interpolation. Degree 2 is for windows of three points or more, which may hold
// second derivatives, and so would give the kinks of a linear interpolant a large energy.
struct Halving {
  std::int64_t fine = 1, coarse = 1;
  int degree = 0;  // 0 leaves the axis as it is
  bool is_periodic = false;

  static Halving of(const PointLattice& lattice, int axis) {
    const std::int64_t size = lattice.size[axis];
    const bool is_periodic = lattice.is_periodic;
    // On a periodic axis of odd size the last cell is short, which would widen the coarse stencil
    // of degree 2.
    const int degree = lattice.radius[axis] > 1 && !(is_periodic && size % 2 == 1) ? 2 : 1;
    const bool stays = lattice.radius[axis] == 0 || size <= degree + 1;
    return Halving{0, 0, stays ? 0 : degree, is_periodic}.resized(size);
  }
  // The same rule, on an axis of another length.
  Halving resized(std::int64_t size) const {
    const std::int64_t half = is_periodic || size == 0 ? (size + 1) / 2 : (size + degree + 1) / 2;
    return {size, degree == 0 ? size : half, degree, is_periodic};
  }

  struct Link {
    std::int64_t position;
    float weight;  // 0 if there is no such point
  };

  // Coarse parent 0 or 1 of a fine point. On a periodic axis, positions are not wrapped.
  SECANT_INLINE Link parent(std::int64_t position, int which) const {
    if (degree == 0) return {position, which == 0 ? 1.0F : 0.0F};
    std::int64_t turns = 0;
    for (; position < 0; position += fine) --turns;
    for (; position >= fine; position -= fine) ++turns;
    const float of_second = (degree == 2 ? 0.25F : 0.0F) + (position % 2 == 1 ? 0.5F : 0.0F);
    const float weight = which == 0 ? 1 - of_second : of_second;
    return {turns * coarse + position / 2 + which, turns != 0 && !is_periodic ? 0 : weight};
  }

  SECANT_INLINE int children() const { return degree == 0 ? 1 : 4; }
  // Children 0 and 1 of a coarse point are in its own cell, and 2 and 3 in the cell before.
  SECANT_INLINE Link child(std::int64_t position, int which) const {
    if (degree == 0) return {position, 1};
    std::int64_t cell = position - which / 2;
    if (cell < 0 && is_periodic) cell += coarse;
    const std::int64_t at = 2 * cell + which % 2;
    if (at < 0 || at >= fine) return {0, 0};
    return {at, parent(at, which / 2).weight};
  }
};

}  // namespace secant::detail::multigrid
