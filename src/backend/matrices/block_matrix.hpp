// A block-sparse matrix in compressed rows, on either device.
#pragma once

#include <secant/detail/range.hpp>

namespace secant::detail {

// A view of a Pattern in the device's memory.
struct Rows {
  std::int64_t count = 0, entries = 0;
  const std::int64_t* offsets = nullptr;
  const std::int32_t* columns = nullptr;  // sorted in each row

  // The position of an entry, or -1.
  SECANT_INLINE std::int64_t find(std::int64_t row, std::int64_t column) const {
    std::int64_t low = offsets[row], size = offsets[row + 1] - low;
    if (size == 0) return -1;
    for (; size > 1; size -= size / 2) low += columns[low + size / 2] <= column ? size / 2 : 0;
    return columns[low] == column ? low : -1;
  }
};

// The most variables in a node, and the most near-null vectors.
constexpr int max_block = 8;

// A matrix with a small dense block for each entry of its pattern. A Pack (below) may read up to
// max_block numbers past the last block, so the values are padded.
struct BlockMatrix : Rows {
  int height = 1, width = 1;
  float* values = nullptr;

  SECANT_INLINE std::int64_t numbers() const { return entries * height * width; }
};

// A symmetric matrix of square blocks, each stored by columns.
//
// On a fine mesh the blocks of a row cancel, but for a millionth or less that decides the curvature
// of smooth modes. Float would round that away. So, as in GridMatrix, the first `constants` columns
// of the sum R_i of row i's blocks are kept, and those of its diagonal block are derived from them.
struct SparseMatrix : BlockMatrix {
  int constants = 0;
  float* row_sums = nullptr;  // for each node, `constants` columns
  // Vectors of little curvature, which coarse levels must represent: a row for each unknown. The
  // first `constants` are the translations, each 1 in one variable of every node.
  int near_null_count = 1;
  float* near_null = nullptr;
  const std::int32_t* places = nullptr;  // the unknown of each variable of x; null if it is its own

  SECANT_INLINE std::int64_t unknowns() const { return count * height; }
  SECANT_INLINE std::int64_t place(std::int64_t i) const {
    return places == nullptr ? i : places[i];
  }
};

// Rounding leaves a derived diagonal block a skew part, and so a body that nothing holds a little
// indefinite. Where blocks are larger than one number, the row sums get this share of the diagonal.
constexpr float diagonal_lift = 1e-10F;

// Operations on blocks are called as op(row, team). The team has the blocks' sizes, and a type Pack
// that holds `width` numbers: a SIMD register on the CPU, and on a GPU one number in each of a few
// neighbouring threads. backend/cpu/runner.hpp has its members.
//
// The sizes are constants unless they are 0, so that the loops over them unroll.
template <int Height, int Width>
struct BlockShape {
  static constexpr int most_height = Height > 0 ? Height : max_block;
  static constexpr int most_width = Width > 0 ? Width : max_block;
  static constexpr int lanes = most_width > 4 ? 8 : most_width > 2 ? 4 : most_width;

  SECANT_INLINE int height() const { return Height > 0 ? Height : given_height; }
  SECANT_INLINE int width() const { return Width > 0 ? Width : given_width; }

  int given_height, given_width;
};

// Calls use(shape), with constant sizes for scalars, and for points in the plane or in space with
// their rotations. If IsSquare, the height and the width are the same.
#ifdef __NVCC__
#pragma nv_exec_check_disable
#endif
template <bool IsSquare, class Use>
SECANT_INLINE void with_shape(int height, int width, const Use& use) {
  if (height == 1 && width == 1) return use(BlockShape<1, 1>{height, width});
  if (height == 3 && width == 3) return use(BlockShape<3, 3>{height, width});
  if (height == 6 && width == 6) return use(BlockShape<6, 6>{height, width});
  if constexpr (IsSquare) {
    if (height == 2) return use(BlockShape<2, 2>{height, width});
  } else {
    if (height == 2 && width == 3) return use(BlockShape<2, 3>{height, width});
    if (height == 3 && width == 6) return use(BlockShape<3, 6>{height, width});
  }
  use(BlockShape<0, 0>{height, width});
}

template <bool IsSquare>
int lanes_for(int height, int width) {
  int lanes = 1;
  with_shape<IsSquare>(height, width, [&](auto shape) { lanes = decltype(shape)::lanes; });
  return lanes;
}

// Fills the blocks above the diagonal from those below it, as far as the rows go. An entry that
// only another rank adds to has no mirror image here.
struct MirrorLowerBlocks {
  static constexpr bool is_square = true;
  BlockMatrix a;

  template <class Shape>
  SECANT_INLINE void operator()(std::int64_t row, Shape shape) const {
    const int size = shape.height();
    for (std::int64_t entry = a.offsets[row + 1] - 1;
         entry >= a.offsets[row] && a.columns[entry] > row; --entry) {
      const std::int64_t image = a.columns[entry] < a.count ? a.find(a.columns[entry], row) : -1;
      if (image < 0) continue;
      const float* from = a.values + image * size * size;
      float* to = a.values + entry * size * size;
      for (int c = 0; c < size; ++c) {
        for (int e = 0; e < size; ++e) to[e * size + c] = from[c * size + e];
      }
    }
  }
};

}  // namespace secant::detail
