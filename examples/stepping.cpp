// The caller owns the loop. One Solver follows a moving minimum, each run starting from the last
// answer, and allocates nothing after it is made.
#include <array>
#include <cstdio>
#include <secant/secant.hpp>

// The minimum is at (a, a^2).
static double rosenbrock(double a, const double* x, double* g) {
  const double valley = x[1] - x[0] * x[0], miss = x[0] - a;
  g[0] = 2 * miss - 400 * x[0] * valley;
  g[1] = 200 * valley;
  return miss * miss + 100 * valley * valley;
}

int main() {
  std::array<double, 2> x = {-1.2, 1};
  secant::Solver<double> solver(x.size());
  for (const double a : {1.0, 1.5, 2.0}) {
    for (solver.start(x.data()); solver.running();) {
      const auto [point, g] = solver.ask();
      solver.tell(rosenbrock(a, point, g));
    }
    solver.copy_x(x.data());

    const secant::Result result = solver.result();
    std::printf("a = %.1f: %s at (%.3f, %.3f)\n", a, secant::to_string(result.status), x[0], x[1]);
    if (!result.converged()) return 1;
  }
}
