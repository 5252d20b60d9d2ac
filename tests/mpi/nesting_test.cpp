// compose and constraints on one to five ranks.
#include "forms/window_forms.hpp"
#include "meshes/functors.hpp"
#include "mpi/one_process.hpp"

namespace secant::test {
namespace {

class AnyRanksNesting : public OnEachDevice {
 protected:
  using ForRank = std::function<Objective<double>(detail::Range terms, bool on_gpu)>;
  static constexpr std::int64_t n = 40, count = 12;

  Objective<double> mesh(detail::Range terms, bool gpu) const {
    return coupled_mesh<double>({3, 2}, terms.size(), index.data() + 3 * terms.begin, gpu);
  }
  static Objective<double> windows(bool gpu) {
    return form_of<double>({patch, 1, 8, 5, Edge::clamp}, gpu);
  }

  // A GPU takes only the first steps, which pass through a few rounds.
  void expect_same_run(const ForRank& problem, const char* method, double tolerance) const {
    Whole whole(start(n), method);
    if (GetParam().is_gpu()) whole.options.max_iterations = 8;
    const Ending single = whole.solve(problem({0, count}, false));
    EXPECT_TRUE(GetParam().is_gpu() || single.result.converged()) << single.result.message;
    for (const Group& group : every_size(n, GetParam(), 10)) {
      const Ending divided =
          whole.solve(problem(group.terms(count, 3), GetParam().is_gpu()), group);
      expect_alike(divided, single, group, tolerance);
      EXPECT_NEAR(divided.result.violation, single.result.violation, tolerance);
      EXPECT_THAT(
          divided.result.multipliers,
          testing::Pointwise(testing::DoubleNear(10 * tolerance), single.result.multipliers));
    }
  }

  const std::vector<int> index = drawn(3 * count, n / 2);
  const SparseRows sparse{count, n};
};

TEST_P(AnyRanksNesting, AFunctionOfTotals) {
  const auto outer = [](const auto* s) { return exp(s[0] / 50) * s[1]; };
  const auto root = [](const auto* s) { return sqrt(1 + s[0] * s[0]); };
  const auto problem = [&](detail::Range terms, bool gpu) {
    const Objective<double> inner = on_cpu<double>(compose(root, mesh(terms, gpu)));
    return on_cpu<double>(compose(outer, inner, windows(gpu))) + 0.1 * mesh(terms, gpu);
  };
  expect_same_run(problem, "lbfgs", 1e-8);
}

TEST_P(AnyRanksNesting, ConstraintsOnTotals) {
  const auto problem = [&](detail::Range terms, bool gpu) {
    return on_cpu<double>(
        subject_to(windows(gpu), mesh(terms, gpu) == -12, coupled_stencil(gpu) <= 100));
  };
  expect_same_run(problem, "lbfgs", 1e-5);
  if (!GetParam().is_gpu()) expect_same_run(problem, "lbfgs-multigrid", 1e-4);
}

TEST_P(AnyRanksNesting, ConstraintsOnEachTermOfEveryForm) {
  const auto problem = [&](detail::Range terms, bool gpu) {
    const auto rows = coupled_rows<double>(1, sparse.view(terms), Intercept::no, gpu);
    return on_cpu<double>(subject_to(windows(gpu), each(mesh(terms, gpu)) <= -0.5,
                                     each(rows) <= 0.01, each(coupled_stencil(gpu)) <= -0.3));
  };
  expect_same_run(problem, "lbfgs", 1e-4);
  if (!GetParam().is_gpu()) expect_same_run(problem, "lbfgs-multigrid", 1e-4);
}

TEST_P(AnyRanksNesting, ConstraintsThatWereCompiledWithTheirTerms) {
  const auto of_windows = [&](detail::Range, bool gpu) { return windows_in_balls(8, 5, gpu); };
  const auto of_pairs = [&](detail::Range terms, bool gpu) {
    return pairs_in_balls(terms.size(), index.data() + 2 * terms.begin, gpu);
  };
  expect_same_run(of_windows, "lbfgs", 1e-4);
  expect_same_run(of_windows, "lbfgs-multigrid", 1e-4);
  expect_same_run(of_pairs, "lbfgs", 1e-4);
}

// Only some ranks look, so none of this may communicate.
TEST_P(AnyRanksNesting, OneRankCanWatchAConstrainedRun) {
  Options options;
  options.max_iterations = 6;
  const auto watch = [&](const Group& group) {
    const detail::Range own = group.terms(count, 3);
    const bool is_last = group.rank + 1 == group.ranks;
    std::vector<double> seen, y(own.size());
    options.verbose = 2;
    options.on_iteration = nullptr;
    if (is_last)
      options.on_iteration = [&](const Iteration& at) { return seen.push_back(at.f), true; };
    testing::internal::CaptureStderr();
    Solver<double> solver(
        pairs_in_balls(own.size(), index.data() + 2 * own.begin, group.local.is_gpu()),
        group.own.size(), options, group.device);
    for (solver.start(group.part(start(n)).data()); solver.running();) {
      if (is_last) seen.push_back(solver.result().violation);
      solver.step();
      if (is_last) solver.copy_multipliers(0, y.data());
    }
    EXPECT_EQ(testing::internal::GetCapturedStderr().empty(), group.rank > 0);
    EXPECT_EQ(solver.multiplier_count(0), own.size());
    if (is_last) seen.insert(seen.end(), y.end() - 3, y.end());
    return seen;
  };
  const std::vector<double> alone = watch({MPI_COMM_SELF, {0, n}, TestDevice(false)});
  for (const Group& group : every_size(n, GetParam())) {
    const std::vector<double> seen = watch(group);
    if (group.rank + 1 < group.ranks) continue;
    EXPECT_THAT(seen, testing::Pointwise(testing::DoubleNear(1e-9), alone));
  }
}

INSTANTIATE_TEST_SUITE_P(Devices, AnyRanksNesting, each_device(),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace secant::test
