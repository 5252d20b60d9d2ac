// Objectives of the form sum of loss((A x)_r, b_r), on seeded data.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace secant::test {

// The standard fixes the engine's bits but not its distributions, so these are written out.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}
  double uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  // Of mean 0 and variance 1, and close to normal.
  double bell() {
    double sum = -2;
    for (int k = 0; k < 4; ++k) sum += uniform();
    return sum * std::sqrt(3.0);
  }

 private:
  std::mt19937_64 engine_;
};

// Each loss returns its value, and sets its derivative by z.
using Loss = double (*)(double z, double b, double& slope);

inline double squared_loss(double z, double b, double& slope) {
  slope = z - b;
  return slope * slope / 2;
}
inline double logistic_loss(double z, double label, double& slope) {
  slope = -label / (1 + std::exp(label * z));
  return std::max(-label * z, 0.0) + std::log1p(std::exp(-std::fabs(z)));
}
// The count is drawn with mean z + 1.
inline double poisson_loss(double z, double count, double& slope) {
  slope = 1 - count / (z + 1);
  return z + 1 - count - count * std::log((z + 1) / count);
}

struct LinearModel {
  int rows, columns;
  Loss loss;
  std::vector<double> a = std::vector<double>(rows * columns), b = std::vector<double>(rows);

  template <class Real>
  double row_times(int r, const Real* x) const {
    double sum = 0;
    for (int c = 0; c < columns; ++c) sum += a[r * columns + c] * x[c];
    return sum;
  }

  template <class Real>
  double operator()(const Real* x, Real* g) const {
    std::vector<double> gradient(columns);
    double f = 0;
    for (int r = 0; r < rows; ++r) {
      double slope = 0;
      f += loss(row_times(r, x), b[r], slope);
      for (int c = 0; c < columns; ++c) gradient[c] += slope * a[r * columns + c];
    }
    std::copy(gradient.begin(), gradient.end(), g);
    return f;
  }
};

// Neighbouring features have the given correlation. One true weight in five is not zero.
inline LinearModel regression(int rows, int columns, Loss loss, double correlation, unsigned seed) {
  Random random(seed);
  LinearModel model{rows, columns, loss};
  std::vector<double> truth(columns);
  for (int c = 0; c < columns; c += 5) truth[c] = 1 + random.bell();
  for (int r = 0; r < rows; ++r) {
    double feature = random.bell();
    for (int c = 0; c < columns; ++c) {
      feature = correlation * feature + std::sqrt(1 - correlation * correlation) * random.bell();
      model.a[r * columns + c] = feature;
    }
    const double response = model.row_times(r, truth.data()) + random.bell();
    model.b[r] = loss == logistic_loss ? std::copysign(1.0, response) : response;
  }
  return model;
}

// Spikes under a Gaussian blur, with noise: the model is ill-conditioned and most of x ends at 0.
inline LinearModel deblurring(int n, double width, Loss loss, unsigned seed) {
  Random random(seed);
  LinearModel model{n, n, loss};
  std::vector<double> truth(n);
  for (double& spike : truth) spike = random.uniform() < 0.1 ? 20 * random.uniform() : 0;
  for (int r = 0; r < n; ++r) {
    for (int c = 0; c < n; ++c) {
      const double distance = (r - c) / width;
      model.a[r * n + c] = std::fabs(distance) < 6 ? std::exp(-distance * distance / 2) : 0;
    }
    model.b[r] = (model.row_times(r, truth.data()) + 1) * (1 + 0.1 * random.bell());
  }
  return model;
}

}  // namespace secant::test
