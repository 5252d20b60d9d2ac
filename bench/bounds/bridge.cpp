// The bounded problems, and secant's run on each, as C functions for against_scipy.py.
#include <secant/secant.hpp>

#include "limits/bounded_problems.hpp"

namespace {

const std::vector<secant::test::BoundedProblem>& set_of(bool is_held_out) {
  static const auto tuning = secant::test::tuning_problems();
  static const auto held_out = secant::test::held_out_problems();
  return is_held_out ? held_out : tuning;
}

}  // namespace

extern "C" {

struct View {
  const char* name;
  std::int64_t n;
  const double *start, *lower, *upper;
};

struct Outcome {
  bool converged;
  std::int64_t evaluations;
  double f;
};

int count_problems(bool is_held_out) { return static_cast<int>(set_of(is_held_out).size()); }

void view_problem(bool is_held_out, int k, View* view) {
  const auto& problem = set_of(is_held_out)[k];
  *view = {problem.name.c_str(), static_cast<std::int64_t>(problem.start.size()),
           problem.start.data(), problem.lower.data(), problem.upper.data()};
}

void evaluate_problem(bool is_held_out, int k, const double* x, double* g, double* f) {
  *f = set_of(is_held_out)[k].objective(x, g);
}

void solve_problem(bool is_held_out, int k, Outcome* outcome) {
  const auto& problem = set_of(is_held_out)[k];
  secant::Options options;
  options.lower = problem.lower;
  options.upper = problem.upper;
  std::vector<double> x = problem.start;
  const secant::Result result = secant::minimize(problem.objective, x, options);
  *outcome = {result.converged(), result.evaluations, result.f};
}
}
