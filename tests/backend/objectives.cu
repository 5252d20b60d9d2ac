#include <secant/on_cpu.hpp>

#include "backend/objectives.hpp"
#include "support/on_either.cuh"

namespace secant::test {
namespace {

template <int K>
struct Cycle {
  template <class T>
  SECANT_INLINE T operator()(std::int64_t row, std::int64_t column, const T* x) const {
    T sum = 0;
    detail::unrolled<K>([&](int k) { sum += term_weight(row, column, k) * x[k] * x[(k + 1) % K]; });
    return sum;
  }
  template <class T>
  SECANT_INLINE T operator()(std::int64_t i, const T* x) const {
    return (*this)(0, i, x);
  }
};

}  // namespace

template <class Real>
Objective<Real> windows(Window window, std::int64_t rows, std::int64_t columns, bool gpu) {
  if (window.height == 3) return on_either<Real>(grid<3, 4, 3>(Cycle<12>(), rows, columns), gpu);
  if (window.height == 2) return on_either<Real>(grid<2, 2>(Cycle<4>(), rows, columns), gpu);
  if (window.width == 11) return on_either<Real>(stencil<11, 2>(Cycle<11>()), gpu);
  if (window.width == 2) return on_either<Real>(stencil<2>(Cycle<2>()), gpu);
  return on_either<Real>(stencil<1, 3>(Cycle<1>()), gpu);
}

template <class Real>
Objective<Real> triples(std::int64_t count, std::int64_t n, const int* index, bool gpu) {
  if (index == nullptr) return on_either<Real>(elements<3>(Cycle<3>(), count, Hub{n}), gpu);
  return on_either<Real>(elements<3>(Cycle<3>(), count, index), gpu);
}

template Objective<float> windows(Window, std::int64_t, std::int64_t, bool);
template Objective<double> windows(Window, std::int64_t, std::int64_t, bool);
template Objective<float> triples(std::int64_t, std::int64_t, const int*, bool);
template Objective<double> triples(std::int64_t, std::int64_t, const int*, bool);

}  // namespace secant::test
