#include <nlopt.h>

#include "case.hpp"

// NLopt does not report its iterations, so each evaluation counts as one, which flatters it.
void secant::bench::run_nlopt(const Case& job) {
  std::vector<double> x(job.n);
  Watch watch(job);
  nlopt_opt solver = nlopt_create(NLOPT_LD_LBFGS, static_cast<unsigned>(job.n));
  nlopt_set_vector_storage(solver, job.options.memory);
  const auto evaluate = [](unsigned, const double* at, double* g, void* watcher) {
    const double f = static_cast<Watch*>(watcher)->evaluate(at, g);
    static_cast<Watch*>(watcher)->iterated();
    return f;
  };
  nlopt_set_min_objective(solver, evaluate, &watch);
  double f = 0;
  const nlopt_result result = nlopt_optimize(solver, x.data(), &f);
  nlopt_destroy(solver);
  throw std::runtime_error(std::string("NLopt ended with ") + nlopt_result_to_string(result));
}
