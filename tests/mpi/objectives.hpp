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

// The same function, differentiated by hand.
double by_hand(const Window& window, const std::vector<double>& x, std::vector<double>& g);

}  // namespace secant::test
