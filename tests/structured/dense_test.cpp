// The full-memory methods, through the public interface.
#include <cmath>
#include <iostream>
#include <map>
#include <numeric>

#include "structured/runs.hpp"

namespace secant::test::full_memory {
namespace {

using Point = std::vector<double>;
constexpr int n = 8;

double curvature(int i) { return 1 + 9.0 * i / (n - 1); }

double quadratic(const double* x, double* g) {
  double f = 0;
  for (int i = 0; i < n; ++i) {
    g[i] = curvature(i) * x[i];
    f += g[i] * x[i] / 2;
  }
  return f;
}

// With exact searches, from x = 1.
std::vector<Point> iterates(Options options) {
  std::vector<Point> all;
  options.step_control = StepControl::exact;
  options.gradient_tolerance = 1e-9;
  options.on_iteration = [&](const Iteration& iteration) {
    const auto* x = static_cast<const double*>(iteration.x);
    all.emplace_back(x, x + n);
    return true;
  };
  EXPECT_TRUE(minimize(quadratic, Point(n, 1), options).converged());
  return all;
}

// The largest difference from the iterates of linear conjugate gradients.
double distance_from_cg(const std::vector<Point>& path) {
  Point x(n, 1), g(n), d(n, 0);
  double old_gg = 1, distance = 0;
  for (int k = 0; k < n; ++k) {
    quadratic(x.data(), g.data());
    double gg = 0, dad = 0;
    for (const double entry : g) gg += entry * entry;
    for (int i = 0; i < n; ++i) {
      d[i] = gg / old_gg * d[i] - g[i];
      dad += curvature(i) * d[i] * d[i];
    }
    for (int i = 0; i < n; ++i) {
      x[i] += gg / dad * d[i];
      distance = std::max(distance, std::fabs(x[i] - path.at(k)[i]));
    }
    old_gg = gg;
  }
  return distance;
}

TEST(Dense, TheBroydenClassAndEa1FollowConjugateGradients) {
  for (const char* method : {"dfp", "broyden", "bfgs", "ea1"}) {
    const auto path = iterates(options_of(method));
    EXPECT_EQ(path.size(), n) << method;
    EXPECT_LT(distance_from_cg(path), 1e-10) << method;
  }
}

TEST(Dense, A1AndF1DoNot) {
  for (const char* method : {"a1", "f1"}) {
    const auto path = iterates(options_of(method));
    EXPECT_GT(path.size(), n) << method;
    EXPECT_GT(distance_from_cg(path), 1e-4) << method;
  }
}

// The last step needs n - 1 updates, and n - 2 are skipped between them.
TEST(Dense, EachSkippedUpdateCostsAStep) {
  for (const char* method : {"dfp", "broyden", "bfgs"}) {
    Options options = options_of(method);
    options.history.skip = Trigger::even;
    EXPECT_EQ(iterates(options).size(), n + (n - 2)) << method;
  }
}

TEST(Dense, OptionsReachTheNamedMethods) {
  for (const auto& [base, name, value, named] : {std::array{"bfgs", "pairs", "a1", "a1"},
                                                 {"bfgs", "pairs", "f1", "f1"},
                                                 {"bfgs", "pairs", "ea1", "ea1"},
                                                 {"broyden", "broyden_phi", "1", "bfgs"}}) {
    Options options = options_of(base);
    const double before = solve("GENROSE", 12, options).gradient_norm;
    set_option(options, name, value);
    const double after = solve("GENROSE", 12, options).gradient_norm;
    EXPECT_EQ(after, solve("GENROSE", 12, options_of(named)).gradient_norm) << named;
    EXPECT_NE(after, before) << named;
  }
}

TEST(Dense, Sr1SolvesRosenbrockInEachTrustRegion) {
  for (const char* method : {"sr1", "ossr1"}) {
    for (const char* control : {"trust_region", "trust_region_doubling", "trust_region_ratio"}) {
      Options options = options_of(method);
      set_option(options, "step_control", control);
      const Result result = solve("GENROSE", 12, options);
      EXPECT_TRUE(result.converged()) << method << " " << control;
      EXPECT_NEAR(result.f, 1, 1e-9) << method << " " << control;
    }
  }
}

// Every problem that takes the size. Moghrabi's totals give EA1 0.79, and A1 0.88.
TEST(Dense, Ea1SavesEvaluationsOnTheSmallProblems) {
  std::map<std::string, std::vector<double>> logs;
  for (const problems::Problem& problem : problems::all()) {
    for (const int size : {12, 24, 48, 96}) {
      if (!problem.sizes.allows(size)) continue;
      const auto run = [&](const char* method) {
        Options options = options_of(method);
        options.max_iterations = 3000;
        return solve(problem.name, size, options);
      };
      const Result bfgs = run("bfgs");
      if (!bfgs.converged()) continue;
      for (const char* method : {"a1", "f1", "ea1"}) {
        const Result result = run(method);
        const double ratio = double(result.evaluations) / double(bfgs.evaluations);
        if (result.converged()) logs[method].push_back(std::log(ratio));
      }
    }
  }
  for (const auto& [method, most] : {std::pair{"a1", 0.95}, {"f1", 0.95}, {"ea1", 0.85}}) {
    const std::vector<double>& runs = logs[method];
    const double mean = std::exp(std::accumulate(runs.begin(), runs.end(), 0.0) / runs.size());
    std::cout << method << " over bfgs: " << mean << " in " << runs.size() << " runs\n";
    EXPECT_GE(runs.size(), 230);
    EXPECT_LE(mean, most) << method;
  }
}

}  // namespace
}  // namespace secant::test::full_memory
