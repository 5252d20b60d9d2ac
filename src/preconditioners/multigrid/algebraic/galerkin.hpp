// The next level's matrix P'AP, in difference form.
#pragma once

#include "preconditioners/multigrid/algebraic/sparse_level.hpp"

namespace secant::detail::multigrid {

// The coarse row sums are P'A times the interpolated translations. This takes A times those, with
// no cancellation, and stores each node's result by columns.
struct MultiplyTranslations {
  static constexpr bool is_square = true;
  SparseMatrix a;
  const float *shift, *translations;
  float* products;

  template <class Team>
  SECANT_INLINE void operator()(std::int64_t i, Team team) const {
    typename Team::Pack sums[Team::most_height];
    multiply_exactly(a, shift, i, team, translations, a.constants, sums);
    for (int m = 0; m < a.constants; ++m) {
      sums[m].store(products + (i * a.constants + m) * team.height(), team.height());
    }
  }
};

// Forms a row of P'A, and from it the blocks of P'AP up to the diagonal. P'A would take more memory
// than A, so only a batch of its rows is held, in `scratch`. A lane reads back only what it wrote.
struct GalerkinProduct {
  static constexpr bool is_square = false;
  SparseLevel fine;
  SparseMatrix coarse;
  Rows pa;                // the pattern of P'A
  const float* products;  // from MultiplyTranslations
  std::int64_t first;     // the batch's first row
  float* scratch;
  std::int32_t* positions;  // a CPU's table of where each column is in a row. A GPU searches.
  bool has_ghosts;  // whose blocks are all formed, since their mirror images are on other ranks

  // The packs of scratch that some rows take.
  SECANT_INLINE static std::int64_t packs_for(Range rows, const Rows& pa, const Rows& coarse,
                                              int height, int width) {
    return (pa.offsets[rows.end] - pa.offsets[rows.begin]) * height +
           (coarse.offsets[rows.end] - coarse.offsets[rows.begin]) * width;
  }

  template <class Team>
  SECANT_INLINE void operator()(std::int64_t row, Team team) const {
    float* of_pa =
        scratch + packs_for({first, row}, pa, coarse, team.height(), team.width()) * Team::lanes;
    float* of_coarse =
        of_pa + (pa.offsets[row + 1] - pa.offsets[row]) * team.height() * Team::lanes;
    multiply_by_a(row, team, of_pa);
    multiply_by_p(row, team, of_pa, of_coarse);
  }

  template <class Team>
  SECANT_INLINE void multiply_by_a(std::int64_t row, Team team, float* of_pa) const {
    using Pack = typename Team::Pack;
    const int height = team.height(), width = team.width();
    const SparseMatrix& a = fine.a;
    const Rows& children = fine.p_transposed;
    open_row<Team>(pa, row, height, of_pa);
    Pack row_sums[Team::most_height];
    for (std::int64_t k = children.offsets[row]; k < children.offsets[row + 1]; ++k) {
      const std::int64_t i = children.columns[k];
      Pack p[Team::most_height];
      for (int c = 0; c < height; ++c) {
        p[c].load(fine.p.values + (fine.p_sources[k] * height + c) * width);
      }
      for (std::int64_t entry = a.offsets[i]; entry < a.offsets[i + 1]; ++entry) {
        float* to = of_pa + position(pa, row, a.columns[entry]) * height * Team::lanes;
        for (int e = 0; e < height; ++e) {
          add_products(team, a.values + (entry * height + e) * height, 1, p, to + e * Team::lanes);
        }
      }
      for (int m = 0; m < a.constants; ++m) {
        const float* product = products + (i * a.constants + m) * height;
        for (int c = 0; c < height; ++c) row_sums[m].add(product[c], p[c]);
      }
    }
    for (int m = 0; m < a.constants; ++m) {
      row_sums[m].store(coarse.row_sums + (row * a.constants + m) * width, width);
    }
  }

  template <class Team>
  SECANT_INLINE void multiply_by_p(std::int64_t row, Team team, const float* of_pa,
                                   float* of_coarse) const {
    using Pack = typename Team::Pack;
    const int height = team.height(), width = team.width();
    const BlockMatrix& p = fine.p;
    open_row<Team>(coarse, row, width, of_coarse);
    for (std::int64_t k = pa.offsets[row]; k < pa.offsets[row + 1]; ++k) {
      const std::int64_t j = pa.columns[k];
      Pack left[Team::most_height];
      for (int e = 0; e < height; ++e, of_pa += Team::lanes) left[e].load(of_pa);
      for (std::int64_t entry = p.offsets[j]; entry < p.offsets[j + 1]; ++entry) {
        if (p.columns[entry] > row && !has_ghosts) break;
        if (p.columns[entry] > row && p.columns[entry] < coarse.count) continue;
        float* to = of_coarse + position(coarse, row, p.columns[entry]) * width * Team::lanes;
        for (int m = 0; m < width; ++m) {
          add_products(team, p.values + entry * height * width + m, width, left,
                       to + m * Team::lanes);
        }
      }
    }
    const std::int64_t end = has_ghosts ? coarse.offsets[row + 1] : coarse.find(row, row) + 1;
    for (std::int64_t column = coarse.offsets[row] * width; column < end * width; ++column) {
      Pack sum;
      sum.load(of_coarse);
      sum.store(coarse.values + column * width, width);
      of_coarse += Team::lanes;
    }
  }

  // to += the sum over c of factors[c * stride] packs[c]
  template <class Team>
  SECANT_INLINE static void add_products(Team team, const float* factors, int stride,
                                         const typename Team::Pack* packs, float* to) {
    typename Team::Pack sum;
    sum.load(to);
    for (int c = 0; c < team.height(); ++c) sum.add(factors[c * stride], packs[c]);
    sum.store(to);
  }

  // Clears the sums of a row that has so many packs for each entry, and prepares for `position`.
  template <class Team>
  SECANT_INLINE void open_row(const Rows& rows, std::int64_t row, int packs, float* sums) const {
    const std::int64_t begin = rows.offsets[row], length = rows.offsets[row + 1] - begin;
    for (std::int64_t k = 0; k < length * packs; ++k)
      typename Team::Pack().store(sums + k * Team::lanes);
    for (std::int32_t k = 0; positions != nullptr && k < length; ++k) {
      positions[rows.columns[begin + k]] = k;
    }
  }
  SECANT_INLINE std::int64_t position([[maybe_unused]] const Rows& rows,
                                      [[maybe_unused]] std::int64_t row,
                                      std::int32_t column) const {
#ifdef __CUDA_ARCH__
    return rows.find(row, column) - rows.offsets[row];
#else
    return positions[column];
#endif
  }
};

}  // namespace secant::detail::multigrid
