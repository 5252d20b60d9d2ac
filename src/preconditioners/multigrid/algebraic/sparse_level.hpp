// A level of algebraic multigrid: a matrix of small dense blocks, and the passes of a cycle.
#pragma once

#include "backend/matrices/block_matrix.hpp"
#include "preconditioners/multigrid/level_vectors.hpp"

namespace secant::detail::multigrid {

// A pivot is lost in rounding below this share of its scale. Row sums are exact, but a smaller
// pivot would amplify the rounding of the right side.
constexpr double lost_in_blocks = 1e-6, lost_in_row_sums = 1e-8;

struct SparseLevel {
  SparseMatrix a;  // the rank's own rows. Every array goes on, with its ghosts' rows or entries.
  LevelVectors vectors{};
  float *smoother = nullptr, *factors = nullptr;  // D^-1 and L^-1 of each node: block_smoother.hpp
  // On a coarse level, what each diagonal entry would be if nothing in P'AP had cancelled. A pivot
  // that is tiny beside this is a rounding error.
  float* scale = nullptr;
  // On the finest level, if it has no row sums to derive it from, the diagonal before any shift.
  float* unshifted = nullptr;

  // The prolongator P from the next level. Its blocks are stored by rows.
  BlockMatrix p{};
  BlockMatrix p_transposed{};               // has no values
  const std::int64_t* p_sources = nullptr;  // for each entry of P', its place in P
};

// Sets sums[m] to node i's share of A z_m, for `count` vectors. Entry e of node j of z_m is at
// z[(j * size + e) * count + m]. The translations are taken in difference form (see SparseMatrix).
template <class Team>
SECANT_INLINE void multiply_exactly(const SparseMatrix& a, const float* shift, std::int64_t i,
                                    Team team, const float* z, int count,
                                    typename Team::Pack* sums) {
  using Pack = typename Team::Pack;
  const int size = team.height();
  const float* own = z + i * size * count;
  for (int m = 0; m < count; ++m) {
    float base[Team::most_height];
    Pack of_column[Team::most_height];
    for (int e = 0; e < size; ++e) base[e] = e < a.constants ? own[e * count + m] : 0;
    for (std::int64_t entry = a.offsets[i]; entry < a.offsets[i + 1]; ++entry) {
      const float* other = z + std::int64_t{a.columns[entry]} * size * count + m;
      for (int e = 0; e < size; ++e) {
        of_column[e].add(other[e * count] - base[e], a.values + (entry * size + e) * size);
      }
    }
    for (int e = 0; e < size; ++e) {
      sums[m].add(1, of_column[e]);
      if (e >= a.constants) continue;
      sums[m].add(base[e], a.row_sums + (i * a.constants + e) * size);
      if (shift == nullptr) continue;
      float unit[Team::lanes] = {};
      unit[e] = shift[i * size + e];
      sums[m].add(base[e], unit);
    }
  }
}

// to = A from
struct SparseProduct {
  static constexpr bool is_square = true;
  SparseMatrix a;
  const float *shift, *from;
  float* to;

  template <class Team>
  SECANT_INLINE void operator()(std::int64_t i, Team team) const {
    typename Team::Pack sum;
    multiply_exactly(a, shift, i, team, from, 1, &sum);
    sum.store(to + i * team.height(), team.height());
  }
};

// With z = `from`, or 0 if that is null, writes z + weight D^-1 (b - A z). If the weight is 0, it
// writes the residual b - A z instead. Neither needs the difference form: what float rounds away
// here is no more than it rounds away in z.
struct SparseSweep {
  static constexpr bool is_square = true;
  BlockMatrix a;
  const float *smoother, *right_side, *from;
  float* to;
  float weight;

  template <class Team>
  SECANT_INLINE void operator()(std::int64_t i, Team team) const {
    using Pack = typename Team::Pack;
    const int size = team.height();
    Pack residual, moved;
    residual.load(right_side + i * size);
    if (from != nullptr) {
      Pack of_column[Team::most_height];
      for (std::int64_t entry = a.offsets[i]; entry < a.offsets[i + 1]; ++entry) {
        const float* z = from + std::int64_t{a.columns[entry]} * size;
        for (int e = 0; e < size; ++e) of_column[e].add(z[e], a.values + (entry * size + e) * size);
      }
      for (int e = 0; e < size; ++e) residual.add(-1, of_column[e]);
      moved.load(from + i * size);
    }
    if (weight == 0) return residual.store(to + i * size, size);
    for (int e = 0; e < size; ++e)
      moved.add(weight * residual[e], smoother + (i * size + e) * size);
    moved.store(to + i * size, size);
  }
};

// to = P' from. Runs over the coarse nodes.
struct SparseRestrict {
  static constexpr bool is_square = false;
  SparseLevel level;
  const float* from;
  float* to;

  template <class Team>
  SECANT_INLINE void operator()(std::int64_t node, Team team) const {
    const int height = team.height(), width = team.width();
    const Rows& rows = level.p_transposed;
    typename Team::Pack of_row[Team::most_height];
    for (std::int64_t entry = rows.offsets[node]; entry < rows.offsets[node + 1]; ++entry) {
      const float* residual = from + std::int64_t{rows.columns[entry]} * height;
      const float* block = level.p.values + level.p_sources[entry] * height * width;
      for (int c = 0; c < height; ++c) of_row[c].add(residual[c], block + c * width);
    }
    for (int c = 1; c < height; ++c) of_row[0].add(1, of_row[c]);
    of_row[0].store(to + node * width, width);
  }
};

// to += P from
struct SparseInterpolate {
  static constexpr bool is_square = false;
  BlockMatrix p;
  const float* from;
  float* to;

  template <class Team>
  SECANT_INLINE void operator()(std::int64_t i, Team team) const {
    using Pack = typename Team::Pack;
    const int height = team.height(), width = team.width();
    Pack of_row[Team::most_height];
    for (std::int64_t entry = p.offsets[i]; entry < p.offsets[i + 1]; ++entry) {
      for (int c = 0; c < height; ++c) {
        Pack products;
        products.load(from + std::int64_t{p.columns[entry]} * width);
        products.multiply(p.values + (entry * height + c) * width);
        of_row[c].add(1, products);
      }
    }
    for (int c = 0; c < height; ++c) {
      float sum = 0;
      for (int m = 0; m < width; ++m) sum += of_row[c][m];
      if (Pack::lane() == 0) to[i * height + c] += sum;
    }
  }
};

}  // namespace secant::detail::multigrid
