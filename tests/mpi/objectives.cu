#include "mpi/objectives.hpp"
#include "support/on_either.cuh"

namespace secant::test {
namespace {

SECANT_HOST_DEVICE double target(std::int64_t first) {
  return static_cast<double>(first * 7 % 11) - 4;
}

// With r = the sum of x_k / (k + 2), less a target: sqrt(1 + r^2) + (x_0 - target)^2 / 8.
template <int K>
struct Term {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t row, std::int64_t column, const T* x) const {
    using std::sqrt;
    const std::int64_t first = row * columns + column;
    const double wanted = own.holds(first) ? target(first) : NAN;
    T r = x[0] / 2 - wanted;
    for (int k = 1; k < K; ++k) r = r + x[k] / (k + 2);
    return sqrt(1 + r * r) + (x[0] - wanted) * (x[0] - wanted) / 8;
  }
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t i, const T* x) const {
    return (*this)(0, i, x);
  }
  detail::Range own;
  std::int64_t columns;
};

struct Pull {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t i, const T* x) const {
    return (x[0] - target(i) / 4) * (x[0] - target(i) / 4);
  }
};

struct SquaredLength {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t /*term*/, const T* x) const {
    return x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
  }
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t row, std::int64_t /*column*/, const T* x) const {
    return (*this)(row, x);
  }
};

struct Islands {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t row, std::int64_t column, const T* u) const {
    const T across = u[1] - u[0], down = u[2] - u[0];
    const bool conducts = (row + 2) / 7 % 2 == 1 && (column + 2) / 7 % 2 == 1;
    return (conducts ? 1e6 : 1) * (across * across + down * down) - u[0];
  }
};

}  // namespace

Objective<double> windows_in_balls(std::int64_t rows, std::int64_t columns, bool on_gpu) {
  return on_either<double>(
      subject_to(stencil<1>(Pull{}),
                 each(grid<2, 2>(SquaredLength{}, rows, columns, Edge::clamp)) <= 2),
      on_gpu);
}

Objective<double> pairs_in_balls(std::int64_t count, const int* index, bool on_gpu) {
  return on_either<double>(
      subject_to(stencil<1>(Pull{}), each(nodes<2, 2>(SquaredLength{}, count, index)) <= 2),
      on_gpu);
}

Objective<double> separate_rows(std::int64_t rows, std::int64_t columns, bool on_gpu) {
  if (columns == 1) return on_either<double>(stencil<1>(Pull{}), on_gpu);
  return on_either<double>(grid<1, 2>(Term<2>{{0, rows * columns}, columns}, rows, columns),
                           on_gpu);
}

Objective<double> islands(std::int64_t side, bool on_gpu) {
  return on_either<double>(grid<2, 2>(Islands{}, side, side, Edge::zero), on_gpu);
}

template <>
Objective<double> functor(const Window& window, std::int64_t n, detail::Range own, bool on_gpu) {
  if (window.columns > 0) {
    return on_either<double>(
        grid<3, 2>(Term<6>{own, window.columns}, n / window.columns, window.columns), on_gpu);
  }
  if (window.stride == 1) return on_either<double>(stencil<2>(Term<2>{own, 0}), on_gpu);
  if (window.stride == 2) return on_either<double>(stencil<5, 2>(Term<5>{own, 0}), on_gpu);
  return on_either<double>(stencil<2, 3>(Term<2>{own, 0}), on_gpu);
}

// Only `overlapping`, since each functor is costly to compile.
template <>
Objective<float> functor(const Window& /*window*/, std::int64_t /*n*/, detail::Range own,
                         bool on_gpu) {
  return on_either<float>(stencil<5, 2>(Term<5>{own, 0}), on_gpu);
}

double by_hand(const Window& window, const std::vector<double>& x, std::vector<double>& g) {
  const auto n = static_cast<std::int64_t>(x.size());
  const std::int64_t columns = window.columns > 0 ? window.columns : n;
  const int size = window.height * window.width;
  g.assign(n, 0);
  double f = 0;
  for (std::int64_t first = 0; first < n; ++first) {
    const auto at = [&](int k) { return first + k / window.width * columns + k % window.width; };
    const std::int64_t column = first % columns;
    if (column % window.stride != 0 || column + window.width > columns || at(size - 1) >= n)
      continue;
    double r = -target(first);
    for (int k = 0; k < size; ++k) r += x[at(k)] / (k + 2);
    const double root = std::sqrt(1 + r * r), misfit = x[first] - target(first);
    f += root + misfit * misfit / 8;
    for (int k = 0; k < size; ++k) g[at(k)] += r / root / (k + 2);
    g[first] += misfit / 4;
  }
  return f;
}

}  // namespace secant::test
