// Functors of many shapes over one term, whose gradient is easy to write by hand.
#pragma once

#include <secant/objective.hpp>

namespace secant::test {

// A term is the sum over k of weight(row, column, k) x_k x_{k+1}, with k + 1 taken cyclically.
SECANT_INLINE double term_weight(std::int64_t row, std::int64_t column, int k) {
  return 0.25 * static_cast<double>(1 + (3 * row + column + 2 * k) % 5);
}

struct Window {
  int height, width, stride;
};
constexpr Window stencil_windows[] = {{1, 2, 1}, {1, 1, 3}, {1, 11, 2}};
constexpr Window grid_windows[] = {{2, 2, 1}, {3, 4, 3}};

// `window` is one of those above.
template <class Real>
Objective<Real> windows(Window window, std::int64_t rows, std::int64_t columns, bool on_gpu);

// Variable k of element e. Every element reads variable 0, and some name a variable twice.
struct Hub {
  SECANT_INLINE std::int64_t operator()(std::int64_t e, int k) const { return k * k * e % n; }
  std::int64_t n;
};

// Elements of three variables, with the term of row 0 and column e. A null `index` means Hub.
template <class Real>
Objective<Real> triples(std::int64_t count, std::int64_t n, const int* index, bool on_gpu);

}  // namespace secant::test
