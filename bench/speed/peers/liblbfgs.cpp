#include <lbfgs.h>

#include "case.hpp"

void secant::bench::run_liblbfgs(const Case& job) {
  lbfgs_parameter_t parameters;
  lbfgs_parameter_init(&parameters);
  parameters.m = job.options.memory;
  parameters.epsilon = 0;
  std::vector<double> x(job.n);
  Watch watch(job);
  const auto evaluate = [](void* watcher, const double* at, double* g, int, double) {
    return static_cast<Watch*>(watcher)->evaluate(at, g);
  };
  const auto progress = [](void* watcher, const double*, const double*, double, double, double,
                           double, int, int, int) {
    static_cast<Watch*>(watcher)->iterated();
    return 0;
  };
  lbfgs(static_cast<int>(job.n), x.data(), nullptr, evaluate, progress, &watch, &parameters);
}
