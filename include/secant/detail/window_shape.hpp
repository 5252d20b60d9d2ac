// Where the windows of a stencil or a grid lie, and how a sweep is cut into patches.
#pragma once

#include <cstdint>
#include <secant/detail/host_device.hpp>

namespace secant::detail {

template <class T>
SECANT_INLINE constexpr T smaller(T a, T b) {
  return b < a ? b : a;
}
template <class T>
SECANT_INLINE constexpr T larger(T a, T b) {
  return a < b ? b : a;
}
SECANT_INLINE constexpr std::int64_t divide_up(std::int64_t a, std::int64_t b) {
  return (a + b - 1) / b;
}
SECANT_INLINE constexpr std::int64_t round_up(std::int64_t a, std::int64_t b) {
  return divide_up(a, b) * b;
}

struct Range {
  std::int64_t begin, end;

  SECANT_INLINE std::int64_t size() const { return larger<std::int64_t>(end - begin, 0); }
  SECANT_INLINE bool holds(std::int64_t i) const { return begin <= i && i < end; }
};

struct WindowShape {
  int height = 1, width = 1, stride = 1;
  std::int64_t rows = 1, columns = 0;
  std::int64_t origin = 0;      // added to the column that a term is told, when x is a slice
  std::int64_t row_origin = 0;  // and to the row

  SECANT_INLINE int layers() const { return (width + stride - 1) / stride; }
  SECANT_INLINE std::int64_t windows_across() const {
    return columns < width ? 0 : (columns - width) / stride + 1;
  }
  SECANT_INLINE std::int64_t windows_down() const {
    return larger<std::int64_t>(rows - height + 1, 0);
  }
};

// The variables that one piece of work owns. It also reads a halo around them.
struct Patch {
  Range rows, columns;
};

// Cuts a grid into bands of rows, and each band into strips.
struct Patches {
  std::int64_t rows, columns, band, strip;

  SECANT_INLINE std::int64_t strips() const { return divide_up(columns, strip); }
  SECANT_INLINE std::int64_t count() const { return divide_up(rows, band) * strips(); }
  SECANT_INLINE Patch operator[](std::int64_t p) const {
    const std::int64_t down = rows <= band ? 0 : p / strips();
    const std::int64_t row = down * band, column = (down == 0 ? p : p % strips()) * strip;
    return {{row, smaller(row + band, rows)}, {column, smaller(column + strip, columns)}};
  }
};

}  // namespace secant::detail
