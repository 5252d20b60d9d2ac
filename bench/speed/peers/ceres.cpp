#include <ceres/gradient_problem.h>
#include <ceres/gradient_problem_solver.h>

#include "case.hpp"

namespace secant::bench {
namespace {

class Function final : public ceres::FirstOrderFunction {
 public:
  Function(Watch& watch, std::int64_t n) : watch_(watch), n_(n) {}

  bool Evaluate(const double* x, double* f, double* g) const override {
    if (g == nullptr) unwanted_.resize(n_);
    *f = watch_.evaluate(x, g == nullptr ? unwanted_.data() : g);
    return true;
  }
  int NumParameters() const override { return static_cast<int>(n_); }

 private:
  Watch& watch_;
  std::int64_t n_;
  mutable std::vector<double> unwanted_;
};

struct Progress final : ceres::IterationCallback {
  explicit Progress(Watch& watcher) : watch(watcher) {}
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
    watch.iterated();
    return ceres::SOLVER_CONTINUE;
  }
  Watch& watch;
};

}  // namespace

void run_ceres(const Case& job) {
  std::vector<double> x(job.n);
  Watch watch(job);
  Progress progress(watch);
  ceres::GradientProblemSolver::Options options;
  options.max_lbfgs_rank = job.options.memory;
  options.use_approximate_eigenvalue_bfgs_scaling = true;
  options.max_num_iterations = 10'000;
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = 0;
  options.logging_type = ceres::SILENT;
  options.callbacks.push_back(&progress);
  ceres::GradientProblemSolver::Summary summary;
  ceres::Solve(options, ceres::GradientProblem(new Function(watch, job.n)), x.data(), &summary);
}

}  // namespace secant::bench
