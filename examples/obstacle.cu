// A membrane over the square [-2, 2]^2 is pulled down onto the unit ball: a grid functor with
// bounds, on the GPU if there is one. Usage: obstacle [SIDE]
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <secant/secant.hpp>
#include <vector>
#ifdef __CUDACC__
#include <secant/cuda.cuh>
#endif

struct Stretch {  // u[0] and u[1] are the window's top row, u[2] and u[3] the next
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t /*row*/, std::int64_t /*column*/, const T* u) const {
    const T across = u[1] - u[0], down = u[2] - u[0];
    return (across * across + down * down) / 2;
  }
};

static double ball(double r) { return r < 1 ? std::sqrt(1 - r * r) : -HUGE_VAL; }

// The continuous problem's answer: it leaves the ball where r^2 (1 - ln(r / 2)) = 1.
static double exact(double r) {
  constexpr double contact = 0.697965148223374;
  return r < contact ? ball(r) : -contact * contact / ball(contact) * std::log(r / 2);
}

static secant::Result solve(std::int64_t side, std::vector<double>& u,
                            const secant::Options& options) {
  const auto energy = secant::grid<2, 2>(Stretch(), side, side);
#ifdef __CUDACC__
  if (secant::find_gpu().available) return secant::minimize(energy, u, options, secant::Cuda());
#endif
  return secant::minimize(energy, u, options);
}

int main(int argc, char** argv) {
  const std::int64_t side = argc > 1 ? std::strtoll(argv[1], nullptr, 10) : 500;
  if (side < 3 || side > 10'000) {
    std::fputs("usage: obstacle [SIDE], where SIDE is from 3 to 10000\n", stderr);
    return 2;
  }
  const double spacing = 4.0 / (side - 1);
  std::vector<double> lower, upper, answer, u(side * side);
  for (std::int64_t i = 0; i < side; ++i) {
    for (std::int64_t j = 0; j < side; ++j) {
      const double r = std::hypot(i * spacing - 2, j * spacing - 2);
      const bool is_rim = std::min(i, j) == 0 || std::max(i, j) == side - 1;
      answer.push_back(exact(r));
      lower.push_back(is_rim ? exact(r) : ball(r));  // equal bounds fix the rim
      upper.push_back(is_rim ? exact(r) : HUGE_VAL);
    }
  }

  secant::Options options;
  options.lower = lower;
  options.upper = upper;
  options.gradient_tolerance = 1e-3 * spacing * spacing;
  const secant::Result result = solve(side, u, options);

  double error = 0;
  for (std::size_t k = 0; k < u.size(); ++k) error = std::max(error, std::fabs(u[k] - answer[k]));
  std::printf("%s after %lld iterations; largest error %.4f\n", secant::to_string(result.status),
              static_cast<long long>(result.iterations), error);
  return result.converged() ? 0 : 1;
}
