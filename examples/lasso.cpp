// Finds the three waves in a signal, with fewer samples than candidates: a host callback with L1.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <secant/secant.hpp>
#include <vector>

constexpr int samples = 60, n = 200;

// Wave k at the time of sample i. The times are irregular, so that no two waves look alike.
static double wave(int k, int i) { return std::cos(k * std::sqrt(i + 1.0) * 10); }
static double signal_at(int i) { return 2 * wave(7, i) - wave(50, i) + 1.5 * wave(123, i); }

int main() {
  const auto misfit = [](const double* x, double* g) {
    std::fill_n(g, n, 0.0);
    double f = 0;
    for (int i = 0; i < samples; ++i) {
      double residual = -signal_at(i);
      for (int k = 0; k < n; ++k) residual += x[k] * wave(k, i);
      for (int k = 0; k < n; ++k) g[k] += residual * wave(k, i);
      f += residual * residual / 2;
    }
    return f;
  };

  std::vector<double> x(n);
  secant::Options options;
  options.l1 = 1.0;
  const secant::Result result = secant::minimize(misfit, x, options);

  std::printf("%s; not zero:", secant::to_string(result.status));
  for (int k = 0; k < n; ++k) {
    if (x[k] != 0) std::printf(" x[%d] = %.1f", k, x[k]);
  }
  std::printf("\n");
  return result.converged() ? 0 : 1;
}
