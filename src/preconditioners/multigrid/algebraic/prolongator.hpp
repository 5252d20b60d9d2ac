// The prolongator of smoothed aggregation (Vanek, Mandel and Brezina, 1996), on the pattern from
// coarsening.hpp. B is the near-null space, and P's blocks have a column for each of its vectors.
#pragma once

#include "preconditioners/multigrid/algebraic/sparse_level.hpp"

namespace secant::detail::multigrid {

// Factors B on each aggregate as T R, where T has orthogonal columns and R is unit upper
// triangular. T is the tentative prolongator, and R the next level's B. The translations are
// orthogonal already, so they stay translations there. T is not stored, but R^-1 is.
struct FactorNearNull {
  static constexpr bool is_square = false;
  SparseLevel fine, coarse;
  Rows members;
  float* inverses;  // by rows. The column of a vector that depends on those before it is zero.

  template <class Shape>
  SECANT_INLINE void operator()(std::int64_t aggregate, Shape shape) const {
    constexpr double dependent = 1e-12;  // of the squared length, as B is in float
    constexpr int most = Shape::most_width;
    const int width = shape.width();
    double gram[most * most] = {}, weighted[most * most] = {}, inverse[most * most] = {};
    for (std::int64_t k = members.offsets[aggregate]; k < members.offsets[aggregate + 1]; ++k) {
      for (int c = 0; c < shape.height(); ++c) {
        const std::int64_t i = std::int64_t{members.columns[k]} * shape.height() + c;
        if (!(fine.vectors.inverse[i] > 0)) continue;
        const float* b = fine.a.near_null + i * width;
        const double diagonal = 1 / fine.vectors.inverse[i];
        for (int m = 0; m < width; ++m) {
          for (int e = 0; e < width; ++e) {
            gram[m * width + e] += double(b[m]) * b[e];
            weighted[m * width + e] += diagonal * b[m] * b[e];
          }
        }
      }
    }

    // Gram-Schmidt, on the coefficients of T's columns in B's.
    const auto dot = [&](const double* metric, int left, const double* right) {
      double sum = 0;
      for (int m = 0; m <= left; ++m) {
        for (int e = 0; e < width; ++e) {
          sum += inverse[left * width + m] * metric[m * width + e] * right[e];
        }
      }
      return sum;
    };
    // Across ranks, the results are added up, and only the one with the members has any.
    const float one = members.offsets[aggregate] < members.offsets[aggregate + 1] ? 1 : 0;
    double squares[most];
    float* r = coarse.a.near_null + aggregate * width * width;
    for (int m = 0; m < width; ++m) {
      double* column = inverse + m * width;
      column[m] = 1;
      for (int k = 0; k < width; ++k) {
        const double along = k < m && squares[k] > 0 ? dot(gram, k, column) / squares[k] : 0;
        for (int e = 0; k < m && e <= k; ++e) column[e] -= along * inverse[k * width + e];
        r[k * width + m] = k == m ? one : static_cast<float>(along);
      }
      squares[m] = dot(gram, m, column);
      if (!(squares[m] > dependent * gram[m * width + m])) {
        squares[m] = 0;
        for (int e = 0; e < width; ++e) column[e] = 0;
      }
      coarse.scale[aggregate * width + m] = static_cast<float>(dot(weighted, m, column));
      for (int e = 0; e < width; ++e) {
        inverses[(aggregate * width + e) * width + m] = static_cast<float>(column[e]);
      }
    }
  }
};

// P = (I - damping D^-1 A) T, on a pattern that leaves out weak connections. Where node j's
// aggregate is not in row i, the columns of i's own aggregate are extended to j instead. So P R is
// still the smoothed B.
struct SmoothProlongator {
  static constexpr bool is_square = false;
  SparseLevel level;
  const std::uint8_t* slots;  // for each entry of A, which of its row's blocks of P it adds to
  const float* inverses;
  float damping;
  float* translations;  // gets P times the next level's translations, for GalerkinProduct

  template <class Team>
  SECANT_INLINE void operator()(std::int64_t i, Team team) const {
    using Pack = typename Team::Pack;
    const int height = team.height(), width = team.width();
    const SparseMatrix& a = level.a;
    const BlockMatrix& p = level.p;
    Pack total[Team::most_height];
    for (std::int64_t block = p.offsets[i]; block < p.offsets[i + 1]; ++block) {
      Pack ab[Team::most_height], smoothed[Team::most_height];
      for (std::int64_t entry = a.offsets[i]; entry < a.offsets[i + 1]; ++entry) {
        if (slots[entry] != block - p.offsets[i]) continue;
        const std::int64_t j = a.columns[entry];
        for (int e = 0; e < height; ++e) {
          if (!(level.vectors.inverse[j * height + e] > 0)) continue;
          Pack b;
          b.load(a.near_null + (j * height + e) * width);
          for (int c = 0; c < height; ++c)
            ab[c].add(a.values[(entry * height + e) * height + c], b);
          if (j == i) smoothed[e] = b;
        }
      }
      const float* smoother = level.smoother + i * height * height;
      const float* inverse = inverses + std::int64_t{p.columns[block]} * width * width;
      for (int c = 0; c < height; ++c) {
        for (int e = 0; e < height; ++e)
          smoothed[c].add(-damping * smoother[c * height + e], ab[e]);
        Pack row;
        for (int m = 0; m < width; ++m) row.add(smoothed[c][m], inverse + m * width);
        row.store(p.values + (block * height + c) * width, width);
        total[c].add(1, row);
      }
    }
    for (int c = 0; c < height; ++c) {
      total[c].store(translations + (i * height + c) * a.constants, a.constants);
    }
  }
};

}  // namespace secant::detail::multigrid
