// The loops over history columns, where the time goes. Compiled once for each instruction set.
#if defined(SECANT_COLUMN_LOOPS) == defined(HWY_TARGET_TOGGLE)
#ifdef SECANT_COLUMN_LOOPS
#undef SECANT_COLUMN_LOOPS
#else
#define SECANT_COLUMN_LOOPS
#endif

#include <hwy/highway.h>

#include <cstring>
#include <type_traits>

#include "cpu/tile_math.hpp"

HWY_BEFORE_NAMESPACE();
namespace secant::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class Tag, class Stored>
HWY_INLINE auto load_as(Tag tag, const Stored* from) {
  if constexpr (std::is_same_v<hn::TFromD<Tag>, Stored>) {
    return hn::LoadU(tag, from);
  } else {
    return hn::PromoteTo(tag, hn::LoadU(hn::Rebind<Stored, Tag>(), from));
  }
}

// Rows [begin, end) of Group columns, in whole vectors; returns the first row left over.
template <int Group, class Tag, class Real, class Stored>
HWY_INLINE int combine_rows(Tag tag, const Stored* const* column, const Real* weights, int begin,
                            int end, Real* sum) {
  const int lanes = static_cast<int>(hn::Lanes(tag));
  hn::Vec<Tag> weight[Group];
  for (int j = 0; j < Group; ++j) weight[j] = hn::Set(tag, weights[j]);
  int i = begin;
  for (; i + lanes <= end; i += lanes) {
    auto total = hn::LoadU(tag, sum + i);
    for (int j = 0; j < Group; ++j)
      total = hn::MulAdd(weight[j], load_as(tag, column[j] + i), total);
    hn::StoreU(total, tag, sum + i);
  }
  return i;
}

// Takes columns Group at a time, then the rest in smaller groups. A row's terms are added in the
// same order wherever it falls in a tile, so that tiles agree on the edges they share.
template <int Group = 10, class Real, class Stored>
void combine_columns(TileColumns<Stored> tile, const Real* weights, Real* sum, int j = 0) {
  for (; j + Group <= tile.count; j += Group) {
    const Stored* column[Group];
    for (int k = 0; k < Group; ++k) column[k] = tile.column[j + k] + tile.first;
    const int rest =
        combine_rows<Group>(hn::ScalableTag<Real>(), column, weights + j, 0, tile.rows, sum);
    combine_rows<Group>(hn::CappedTag<Real, 1>(), column, weights + j, rest, tile.rows, sum);
  }
  if constexpr (Group > 1) combine_columns<Group / 2>(tile, weights, sum, j);
}

template <int Vectors, int Group = 10 / Vectors, class Stored>
void project_columns(TileColumns<Stored> tile, const double* const* vector, std::int64_t ahead,
                     double* products, int j = 0) {
  const hn::ScalableTag<double> tag;
  const int lanes = static_cast<int>(hn::Lanes(tag));
  for (; j + Group <= tile.count; j += Group) {
    const Stored* column[Group];
    hn::Vec<decltype(tag)> total[Group][Vectors];
    for (int c = 0; c < Group; ++c) {
      column[c] = tile.column[j + c] + tile.first;
      for (int k = 0; k < Vectors; ++k) total[c][k] = hn::Zero(tag);
    }
    int i = 0;
    for (; i + lanes <= tile.rows; i += lanes) {
      for (int c = 0; c < Group; ++c) {
        if (ahead != 0) __builtin_prefetch(column[c] + i + ahead, 0, 2);
        const auto entries = load_as(tag, column[c] + i);
        for (int k = 0; k < Vectors; ++k) {
          total[c][k] = hn::MulAdd(entries, hn::LoadU(tag, vector[k] + i), total[c][k]);
        }
      }
    }
    for (int c = 0; c < Group; ++c) {
      for (int k = 0; k < Vectors; ++k) {
        double product = hn::GetLane(hn::SumOfLanes(tag, total[c][k]));
        for (int rest = i; rest < tile.rows; ++rest) product += column[c][rest] * vector[k][rest];
        products[k * tile.count + j + c] += product;
      }
    }
  }
  if constexpr (Group > 1) project_columns<Vectors, Group / 2>(tile, vector, ahead, products, j);
}

template <class Real>
double sum_values(int rows, const Real* values) {
  const hn::ScalableTag<double> tag;
  const int lanes = static_cast<int>(hn::Lanes(tag));
  auto total = hn::Zero(tag);
  int i = 0;
  for (; i + lanes <= rows; i += lanes) total = hn::Add(total, load_as(tag, values + i));
  double sum = hn::GetLane(hn::SumOfLanes(tag, total));
  for (; i < rows; ++i) sum += values[i];
  return sum;
}

// Streams the whole cache lines, and copies the ends.
inline void stream_copy(float* to, const float* from, std::size_t count) {
  constexpr std::size_t line = 64 / sizeof(float);
  const hn::ScalableTag<float> tag;
  const std::size_t offset = reinterpret_cast<std::uintptr_t>(to) / sizeof(float) % line;
  const std::size_t begin = smaller(count, (line - offset) % line);
  const std::size_t end = begin + (count - begin) / line * line;
  if (begin > 0) std::memcpy(to, from, begin * sizeof(float));
  for (std::size_t i = begin; i < end; i += hn::Lanes(tag)) {
    hn::Stream(hn::LoadU(tag, from + i), tag, to + i);
  }
  if (end < count) std::memcpy(to + end, from + end, (count - end) * sizeof(float));
}

}  // namespace secant::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
