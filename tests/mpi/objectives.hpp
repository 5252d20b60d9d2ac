// One convex term, for windows of several shapes, as a functor and as plain loops.
#pragma once

#include <secant/secant.hpp>
#include <vector>

namespace secant::test {

struct Window {
  int height, width, stride;
  std::int64_t columns;  // of a grid; 0 for a stencil
};

constexpr Window chain{1, 2, 1, 0};
constexpr Window overlapping{1, 5, 2, 0};
constexpr Window with_gaps{1, 2, 3, 0};
constexpr Window tall{3, 2, 1, 4};

// For n variables in all. A term whose first variable is outside `own` is NaN.
template <class Real>
Objective<Real> functor(const Window& window, std::int64_t n, detail::Range own, bool on_gpu);
template <>
Objective<double> functor(const Window& window, std::int64_t n, detail::Range own, bool on_gpu);
template <>
Objective<float> functor(const Window& window, std::int64_t n, detail::Range own, bool on_gpu);

// These compile their constraints with their terms, as a GPU does for speed. Both minimize the
// distance to a fixed point. The first keeps each 2 x 2 window of a grid in a ball, and the second
// each pair of nodes of two variables.
Objective<double> windows_in_balls(std::int64_t rows, std::int64_t columns, bool on_gpu);
Objective<double> pairs_in_balls(std::int64_t count, const int* index, bool on_gpu);

// Terms that couple no two rows of a grid, or if it has one column, no two variables.
Objective<double> separate_rows(std::int64_t rows, std::int64_t columns, bool on_gpu);

// Diffusion from a source, whose conductivity jumps by 1e6 at the edges of square islands.
Objective<double> islands(std::int64_t side, bool on_gpu);

// The same function as `functor`, differentiated by hand.
double by_hand(const Window& window, const std::vector<double>& x, std::vector<double>& g);

}  // namespace secant::test
