// A convex quadratic built around a chosen answer, so that the answer is known exactly.
#pragma once

#include "limits/linear_model.hpp"
#include "support/devices.hpp"

namespace secant::test {

// f = e'Ae / 2 + c'e, where e is x less the answer and A is a positive diagonal plus a path's
// Laplacian. c is the gradient at the answer, and meets the optimality conditions with a margin.
struct Planted {
  struct Shape {
    int n = 37;
    bool has_bounds = true, has_l1 = false;
    bool is_uniform = false;  // every variable has the same limits
    double coupling = 1;
    unsigned seed = 1;
  };

  explicit Planted(const Shape& chosen) : shape(chosen) {
    Random random(shape.seed);
    for (int i = 0; i < shape.n; ++i) {
      add_limits(random);
      add_answer(random);
      diagonal.push_back(1 + 3 * random.uniform());
      start.push_back(4 * random.bell());  // often outside
    }
  }

  Options options() const {
    Options options;
    options.lower = shape.is_uniform ? PerVariable(lower[0]) : lower;
    options.upper = shape.is_uniform ? PerVariable(upper[0]) : upper;
    options.l1 = shape.is_uniform ? PerVariable(l1[0]) : l1;
    return options;
  }

  template <class Real>
  double operator()(const Real* x, Real* g) const {
    const auto error = [&](int i) { return i < 0 || i >= shape.n ? 0 : x[i] - answer[i]; };
    double f = 0;
    for (int i = 0; i < shape.n; ++i) {
      EXPECT_TRUE(lower[i] <= x[i] && x[i] <= upper[i]) << "a trial has x[" << i << "] = " << x[i];
      const double pull =
          diagonal[i] * error(i) + shape.coupling * (2 * error(i) - error(i - 1) - error(i + 1));
      f += error(i) * (pull / 2 + slope[i]);
      g[i] = static_cast<Real>(pull + slope[i]);
    }
    return f;
  }

  // Solves it, and expects the answer: to the last bit, where a bound or a kink holds a variable.
  template <class Real>
  Result expect_solved(const TestDevice& device, Options options) const {
    const double tolerance = sizeof(Real) == sizeof(float) ? 1e-4 * shape.coupling : 1e-8;
    options.gradient_tolerance = tolerance;
    std::vector<Real> x(start.begin(), start.end()), g(shape.n);
    const Result result = device.minimize(*this, x, options);
    EXPECT_TRUE(result.converged()) << result.message;
    double f = (*this)(x.data(), g.data());
    for (int i = 0; i < shape.n; ++i) {
      // A is diagonally dominant by at least 1, so the error is no larger than the gradient.
      EXPECT_NEAR(x[i], answer[i], is_held[i] ? 0 : 1.01 * tolerance) << "at " << i;
      f += l1[i] * std::fabs(x[i]);
    }
    EXPECT_NEAR(result.f, f, 1e-12 * (1 + std::fabs(f)));
    return result;
  }

  Shape shape;
  std::vector<double> lower, upper, l1, answer, slope, diagonal, start;
  std::vector<bool> is_held;

 private:
  // Limits are multiples of 1/4, which float holds exactly.
  void add_limits(Random& random) {
    const auto quarters = [&](int most) { return std::floor(random.uniform() * (most + 1)) / 4; };
    const double low = shape.is_uniform ? -1 : 0.5 - quarters(8);
    const double high = shape.is_uniform ? 2 : low + quarters(12);
    const auto is_bounded = [&] {
      return shape.has_bounds && (shape.is_uniform || random.uniform() < 0.8);
    };
    lower.push_back(is_bounded() ? low : -HUGE_VAL);
    upper.push_back(is_bounded() ? high : HUGE_VAL);
    l1.push_back(!shape.has_l1 ? 0 : shape.is_uniform ? 0.5 : quarters(4));
  }

  void add_answer(Random& random) {
    const double low = lower.back(), high = upper.back(), weight = l1.back();
    const double wish = weight > 0 && random.uniform() < 0.5 ? 0 : 2 * random.bell();
    const double x = std::clamp(wish, low, high);
    const double push = x == low ? 1 : x == high ? -1 : 0;
    if (push != 0) {
      slope.push_back(push * (weight + 0.25 + random.uniform()));
    } else {
      slope.push_back(x == 0 ? weight * (random.uniform() - 0.5) : -std::copysign(weight, x));
    }
    answer.push_back(x);
    is_held.push_back(push != 0 || x == 0);
  }
};

}  // namespace secant::test
