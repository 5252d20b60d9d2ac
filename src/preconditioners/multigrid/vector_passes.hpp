// The small passes between the back end's vectors and the finest level, and within that level.
#pragma once

#include "backend/free_variables.hpp"
#include "preconditioners/multigrid/levels.hpp"

namespace secant::detail::multigrid {

// Curvature::diagonal, in the levels' units.
template <class Real>
struct ExtraDiagonal {
  const Real* entries = nullptr;
  double per_unit = 1;

  SECANT_INLINE float operator[](std::int64_t i) const {
    return entries == nullptr ? 0 : static_cast<float>(std::fabs(entries[i] * per_unit));
  }
};

template <class Real>
struct SetShift {
  Arrays<Real> arrays;
  ExtraDiagonal<Real> diagonal;
  Ordering ordering;
  float* shift;
  bool excludes_active;  // or else only the fixed variables
  SECANT_INLINE void operator()(std::int64_t i) const {
    const bool is_excluded =
        excludes_active ? is_fixed_or_active(arrays, i) : arrays.fixed.holds(i);
    shift[ordering(i)] = is_excluded ? excluded : diagonal[i];
  }
};

template <class Real>
struct CountActiveSetChanges {
  Arrays<Real> arrays;
  SECANT_INLINE void operator()(std::int64_t i, double* count) const {
    if (is_fixed_or_active(arrays, i) !=
        is_fixed_or_active(arrays, i, arrays.x_trial[i], arrays.g_trial[i]))
      count[0] += 1;
  }
};

template <class Real>
struct CountOctaves {
  Arrays<Real> arrays;
  double top;
  SECANT_INLINE void operator()(std::int64_t i, double* sums) const {
    if (arrays.g[i] == 0) return;
    sums[0] += larger(std::ilogb(top) - std::ilogb(double{arrays.g[i]}), 0);
    sums[1] += 1;
  }
};

// Finds whether any free row has curvature, and so has kept the shift that SetShift gave it.
template <class Real>
struct FindCurvature {
  ExtraDiagonal<Real> diagonal;
  Ordering ordering;
  const float* shift;
  SECANT_INLINE void operator()(std::int64_t i, double* found) const {
    if (shift[ordering(i)] == diagonal[i]) found[0] = 1;
  }
};

// Copies the free rows of a vector to the finest level.
template <class From>
struct LoadFreeRows {
  const From* from;
  double factor;
  Ordering ordering;
  const float* inverse;
  float* to;
  SECANT_INLINE void operator()(std::int64_t i) const {
    const std::int64_t j = ordering(i);
    to[j] = inverse[j] > 0 ? static_cast<float>(factor * from[i]) : 0;
  }
};

// Adds up the products in MatrixFit, given s and A s on the finest level.
template <class From>
struct FitPair {
  const From* y;
  double factor;
  Ordering ordering;
  const float *inverse, *s, *as;
  SECANT_INLINE void operator()(std::int64_t i, double* sums) const {
    const std::int64_t j = ordering(i);
    if (!(inverse[j] > 0)) return;
    const double own = factor * y[i];
    sums[0] += double(s[j]) * as[j];
    sums[1] += double(as[j]) * as[j];
    sums[2] += own * as[j];
    sums[3] += own * own;
  }
};

template <class From>
struct LoadRightSide {
  const From* from;
  double factor;
  Ordering ordering;
  LevelVectors level;
  SECANT_INLINE void operator()(std::int64_t i) const {
    level.start(ordering(i), static_cast<float>(factor * from[i]));
  }
};

template <class From, class Real>
struct StoreSolution {
  const From* solution;
  double factor;
  Ordering ordering;
  Real* to;
  SECANT_INLINE void operator()(std::int64_t i) const {
    to[i] = static_cast<Real>(factor * solution[ordering(i)]);
  }
};

// Takes the first sweep for a right side that is already in place.
struct StartCycle {
  LevelVectors level;
  std::int64_t first = 0;
  SECANT_INLINE void operator()(std::int64_t k) const {
    level.start(first + k, level.right_side[first + k]);
  }
};

struct Dot {
  const float *a, *b;
  SECANT_INLINE void operator()(std::int64_t i, double* sum) const {
    sum[0] += double(a[i]) * b[i];
  }
};

}  // namespace secant::detail::multigrid
