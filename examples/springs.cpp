// A chain of springs hangs between two hooks: an `elements` functor, whose terms may read any
// variables. Node k is at (x[2k], x[2k + 1]).
#include <cmath>
#include <cstdio>
#include <secant/secant.hpp>
#include <vector>

struct Spring {  // from (p[0], p[1]) to (p[2], p[3])
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t /*spring*/, const T* p) const {
    const T stretch = hypot(p[2] - p[0], p[3] - p[1]) - length;
    return stiffness * stretch * stretch / 2 + weight * (p[1] + p[3]) / 2;
  }
  double length, stiffness, weight;
};

int main() {
  constexpr int springs = 40, n = 2 * (springs + 1);
  std::vector<double> x(n), lower(n, -HUGE_VAL), upper(n, HUGE_VAL);
  for (int k = 0; k <= springs; ++k) x[2 * k] = k;
  for (const int hooked : {0, 1, n - 2, n - 1}) lower[hooked] = upper[hooked] = x[hooked];
  secant::Options options;
  options.lower = lower;
  options.upper = upper;

  std::vector<int> index;
  for (int k = 0; k < springs; ++k) {
    index.insert(index.end(), {2 * k, 2 * k + 1, 2 * k + 2, 2 * k + 3});
  }
  const auto energy = secant::elements<4>(Spring{1, 100, 1}, springs, index.data());
  const secant::Result result = secant::minimize(energy, x, options);

  std::printf("%s; the middle hangs %.2f below the hooks\n", secant::to_string(result.status),
              -x[springs + 1]);
  return result.converged() ? 0 : 1;
}
