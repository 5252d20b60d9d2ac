#pragma once

#include "backend/matrices/lattice.hpp"
#include "backend/ranks/team.hpp"

namespace secant::detail {

// A matrix in difference form: (A z)_i = R_i z_i + sum over j != i of A_ij (z_j - z_i).
//
// R_i is the sum of row i's blocks. On a fine grid it is a millionth of the diagonal block or less,
// and it alone decides the curvature of smooth modes. Storing it in place of the diagonal keeps
// that curvature from being lost to the rounding of float.
//
// Each entry of the stencil is one plane, with a number for each point. Only offsets of positive
// index have planes, since A_ji = A_ij'. Index 0 holds R. Vectors have a plane for each channel.
struct GridMatrix {
  PointLattice lattice;
  int channels = 1;
  float* planes = nullptr;

  // Planes a multiple of 4 KB apart would fight for the same cache sets.
  SECANT_INLINE std::int64_t pitch() const { return round_up(lattice.points(), 64) + 32; }
  SECANT_INLINE std::int64_t entries() const {
    return pitch() * (lattice.last_offset_index() + 1) * channels * channels;
  }
  SECANT_INLINE float* plane(int index, int c, int e) const {
    return planes + ((index * channels + c) * channels + e) * pitch();
  }
  // Where A_ij(c, e) is, for the point j at an offset of this index from i.
  SECANT_INLINE const float* coupling(int index, int c, int e, std::int64_t i,
                                      std::int64_t j) const {
    return index > 0 ? plane(index, c, e) + i : plane(-index, e, c) + j;
  }
};

// A grid that is divided among the ranks along its outer axis, into layers.
struct GridDivision {
  Team* team = nullptr;  // null in a single process
  Slices owners;         // of the layers
};

}  // namespace secant::detail
