// Fills a sparse matrix's near-null space with the rigid motions of its nodes.
#pragma once

#include <array>
#include <cmath>

#include "objective/curvature/mesh_structure.hpp"

namespace secant::detail {

// Where the nodes are: of_x times their variables, plus of_rest times a rest shape. It is measured
// from node 0, so that float keeps the distances within a mesh that is far from the origin.
template <class Real>
struct Positions {
  const Real* x;
  std::int64_t n;
  const std::int32_t* variables;  // as in MeshGroups
  const float* rest;              // for each unknown, or null
  double of_x, of_rest;
  // Across ranks, a point that all of them measure from instead.
  bool has_origin = false;
  double origin[3] = {};

  SECANT_INLINE double of_variable(std::int64_t unknown) const {
    const std::int64_t i = variables == nullptr ? unknown : variables[unknown];
    return i < n ? x[i] : 0;
  }
  SECANT_INLINE double operator()(std::int64_t unknown, int c) const {
    const double moved = of_x * (of_variable(unknown) - (has_origin ? origin[c] : of_variable(c)));
    return rest == nullptr ? moved : moved + of_rest * rest[unknown];
  }
};

// Rotation r turns axis r towards the next. This is its entry c at a point.
template <class Point>
SECANT_INLINE double turned(const Point& point, int block, int r, int c) {
  const int next = (r + 1) % block;
  return c == r ? -point(next) : c == next ? point(r) : 0;
}

// Runs over the unknowns.
template <class Real>
struct SetRigidMotions {
  SparseMatrix a;
  Positions<Real> positions;

  SECANT_INLINE void operator()(std::int64_t i) const {
    const int block = a.height, c = static_cast<int>(i % block);
    float* row = a.near_null + i * a.near_null_count;
    const auto point = [&](int axis) { return positions(i - c + axis, axis); };
    for (int m = 0; m < a.near_null_count; ++m) {
      row[m] = m < block ? float(m == c) : static_cast<float>(turned(point, block, m - block, c));
    }
  }
};

// With a rest shape X, the points are some combination of X and x: the shape's scale is not known,
// and x may be positions, displacements, or those of a linear model, whose rotations are X's alone.
// For the fields u and v among X and x, this adds up the energy products of their rotations, and
// then of the fields themselves, which are dilations. Runs over the nodes.
template <class Real>
struct MeasureRotations {
  SparseMatrix a;
  Positions<Real> of_rest, of_x;

  SECANT_INLINE void operator()(std::int64_t i, double* sums) const {
    const int block = a.height, rotations = a.near_null_count - block;
    double own[2][3] = {}, force[2][4][3] = {};
    for (int c = 0; c < block; ++c) {
      own[0][c] = of_rest(i * block + c, c);
      own[1][c] = of_x(i * block + c, c);
    }
    const auto motion = [&](const double* point, int r, int c) {
      return r == rotations ? point[c] : turned([&](int axis) { return point[axis]; }, block, r, c);
    };
    for (std::int64_t entry = a.offsets[i]; entry < a.offsets[i + 1]; ++entry) {
      for (int field = 0; field < 2; ++field) {
        double edge[3] = {};
        for (int c = 0; c < block; ++c) {
          edge[c] = (field == 0 ? of_rest : of_x)(std::int64_t{a.columns[entry]} * block + c, c) -
                    own[field][c];
        }
        for (int r = 0; r <= rotations; ++r) {
          for (int e = 0; e < block; ++e) {
            const double moved = motion(edge, r, e);
            for (int c = 0; c < block; ++c)
              force[field][r][c] += a.values[(entry * block + e) * block + c] * moved;
          }
        }
      }
    }
    for (int r = 0; r <= rotations; ++r) {
      for (int k = 0; k < 3; ++k) {
        for (int c = 0; c < block; ++c) {
          const double product = motion(own[k / 2], r, c) * force[(k + 1) / 2][r][c];
          sums[k] += r < rotations ? product : 0;
          sums[3 + k] += r < rotations ? 0 : product;
        }
      }
    }
  }
};

// The weights of X and x whose rotations have the least energy beside their dilation: the lowest
// eigenvector of a 2 x 2 pencil. The lift keeps it from choosing a combination that cancels.
inline std::array<double, 2> best_combination(const std::array<double, 6>& sums) {
  constexpr double lift = 1e-6;
  if (!(sums[3] > 0 && sums[5] > 0)) return {1, 0};
  const double ratio = std::sqrt(sums[3] / sums[5]), cosine = sums[4] * ratio / sums[3];
  const double a = sums[0] / sums[3] + lift, b = sums[1] * ratio / sums[3],
               c = sums[2] / sums[5] + lift;
  const double linear = a + c - 2 * b * cosine, constant = a * c - b * b;
  const double root =
      std::sqrt(larger(linear * linear - 4 * (1 - cosine * cosine) * constant, 0.0));
  const double lowest = 2 * constant / (linear + root), coupling = lowest * cosine - b;
  if (a <= c)
    return {1, std::isfinite(coupling / (c - lowest)) ? ratio * coupling / (c - lowest) : 0};
  return {std::isfinite(coupling / (a - lowest)) ? coupling / (a - lowest) : 0, ratio};
}

}  // namespace secant::detail
