// lbfgs-multigrid as a user calls it, on the CPU. Plain lbfgs says what the answers are.
#include <gmock/gmock.h>

#include <filesystem>

#include "cli/problems/energies.hpp"
#include "multigrid/terms.hpp"
#include "support/devices.hpp"

namespace secant::test {
namespace {

using problems::Instance;
using testing::HasSubstr;
using testing::Not;

Options multigrid(double relative_tolerance = 1e-5) {
  Options options;
  options.method = "lbfgs-multigrid";
  options.gradient_tolerance = 0;
  options.relative_gradient_tolerance = relative_tolerance;
  return options;
}

struct Answer : Result {
  std::vector<double> x;
};

Answer solved(const Instance& instance, Options options = multigrid()) {
  instance.constrain(options);
  std::vector<double> x = instance.start;
  const Result result =
      minimize(instance.objective, x.data(), static_cast<std::int64_t>(x.size()), options);
  return {result, x};
}

Instance instance_of(Objective<double> objective, std::vector<double> start) {
  Instance instance;
  instance.objective = std::move(objective);
  instance.start = std::move(start);
  return instance;
}

Answer expect_answer_of_lbfgs(const Instance& instance, int most_evaluations,
                              Options options = multigrid(1e-7)) {
  Answer answer = solved(instance, options);
  EXPECT_TRUE(answer.converged()) << answer.message;
  EXPECT_THAT(answer.message, Not(HasSubstr("plain")));
  EXPECT_LE(answer.evaluations, most_evaluations);
  options.method = "lbfgs";
  options.hessian = nullptr;
  const Answer plain = solved(instance, options);
  EXPECT_TRUE(plain.converged()) << plain.message;
  EXPECT_NEAR(answer.f, plain.f, 1e-8 * std::fabs(plain.f));
  return answer;
}

TEST(MultigridMethod, SolvesTheEnergiesOfTheCommand) {
  expect_answer_of_lbfgs(problems::combustion(50, false), 15);
  expect_answer_of_lbfgs(problems::minimal_surface(50, false), 60);
  expect_answer_of_lbfgs(problems::torsion(50, false), 40);
  expect_answer_of_lbfgs(problems::denoising(50, false), 80);
  expect_answer_of_lbfgs(problems::inpainting(50, false), 80);
}

TEST(MultigridMethod, NeedsAtMostTwiceTheEvaluationsOnAGridEightTimesAsFine) {
  for (const auto make : {problems::combustion, problems::torsion}) {
    const Answer coarse = solved(make(50, false)), fine = solved(make(400, false));
    EXPECT_TRUE(fine.converged());
    EXPECT_LE(fine.evaluations, 2 * coarse.evaluations);
  }
}

// A finer grid resolves steeper slopes, so this energy grows more curved. The benchmark follows it
// from 250 x 250 to 2000 x 2000.
TEST(MultigridMethod, FindsAMinimalSurfaceInTensOfEvaluations) {
  const Answer answer = solved(problems::minimal_surface(400, false));
  EXPECT_TRUE(answer.converged());
  EXPECT_LE(answer.evaluations, 40);
}

TEST(MultigridMethod, TakesAnySizeEdgeAndChannels) {
  for (const Edge edge : {Edge::inside, Edge::clamp, Edge::periodic, Edge::zero}) {
    for (const int side : {1, 2, 3, 4, 17}) {
      SCOPED_TRACE(testing::Message() << "edge " << static_cast<int>(edge) << ", side " << side);
      expect_answer_of_lbfgs(
          instance_of(two_channels(side, edge, false), std::vector<double>(2 * side * side)), 40);
    }
  }
  EXPECT_TRUE(solved(instance_of(two_channels(0, Edge::inside, false), {})).converged());
}

// Every variable starts on a bound that holds it, and most must leave it.
TEST(MultigridMethod, LiftsAContactRegionThatIsFarTooLarge) {
  Instance instance = problems::torsion(80, false);
  instance.start = instance.upper;
  const Answer answer = expect_answer_of_lbfgs(instance, 40);
  int touching = 0;
  for (std::size_t i = 0; i < answer.x.size(); ++i) {
    ASSERT_LE(answer.x[i], instance.upper[i]);
    touching += answer.x[i] == instance.upper[i] ? 1 : 0;
  }
  EXPECT_GT(touching, 80 * 80 / 4);
}

TEST(MultigridMethod, TakesAnObstacleUnderACurvedEnergy) {
  Instance instance = problems::minimal_surface(80, false);
  instance.lower = problems::Square{80}.sample(
      [](double x, double y) { return 0.8 - 8 * ((x - 0.5) * (x - 0.5) + (y - 0.5) * (y - 0.5)); });
  expect_answer_of_lbfgs(instance, 80);
}

TEST(MultigridMethod, TakesL1) {
  const problems::Square square{80};
  Instance instance = problems::combustion(square.side, false);
  const std::vector<double> weights =
      square.sample([&](double x, double) { return 12 * x * square.cell_area(); });
  Options options = multigrid(1e-7);
  options.l1 = weights;
  const Answer answer = expect_answer_of_lbfgs(instance, 40, options);
  EXPECT_GT(std::count(answer.x.begin(), answer.x.end(), 0.0), 80 * 80 / 5);
}

TEST(MultigridMethod, KeepsToMaxStep) {
  const Instance instance = problems::torsion(40, false);
  std::vector<double> last = instance.start;
  Options options = multigrid();
  options.max_step = 0.02;
  options.on_iteration = [&](const Iteration& iteration) {
    const auto* x = static_cast<const double*>(iteration.x);
    for (std::size_t i = 0; i < last.size(); ++i)
      EXPECT_LE(std::fabs(x[i] - std::exchange(last[i], x[i])), 0.02);
    return true;
  };
  EXPECT_TRUE(solved(instance, options).converged());
}

TEST(MultigridMethod, TakesFloat) {
  const problems::Square square{60};
  const Answer exact = solved(problems::combustion(square.side, false));
  std::vector<float> x(exact.x.size());
  Options options = multigrid(1e-2);
  options.fixed = square.edge();
  const Result result = minimize(
      grid<2, 2>(problems::Combustion{square.cell_area()}, square.side, square.side), x, options);
  EXPECT_TRUE(result.converged()) << result.message;
  EXPECT_LE(result.evaluations, 15);
  EXPECT_THAT(x, testing::Pointwise(testing::FloatNear(1e-3F), exact.x));
  options = multigrid(1e-7);
  options.history_precision = Precision::float32;
  expect_answer_of_lbfgs(problems::combustion(square.side, false), 20, options);
}

TEST(MultigridMethod, TakesTermsThatAreNotConvexSingularAndInfinite) {
  constexpr int side = 30;
  const std::vector<std::int32_t> corners = triangles(side);
  const Answer answer =
      solved(instance_of(rubber_sheet(corners, false), crumpled(side)), multigrid(1e-7));
  EXPECT_TRUE(answer.converged()) << answer.message;
  EXPECT_LE(answer.evaluations, 80);
  EXPECT_NEAR(answer.f, 4 * 2 * (side - 1) * (side - 1), 1e-6);  // each triangle is at rest
}

TEST(MultigridMethod, DoesNotDependOnTheUnitsOfF) {
  Instance instance = problems::minimal_surface(40, false);
  const Answer answer = solved(instance);
  instance.objective = 0x1p-200 * instance.objective;
  EXPECT_EQ(solved(instance).x, answer.x);
}

TEST(MultigridMethod, FitsADiagonalToACallback) {
  constexpr int side = 60, n = side * side;
  const auto misfit = [](const double* x, double* g) {
    double f = 0;
    for (int i = 0; i < n; ++i) {
      const double weight = i % 97 == 0 ? 50 : 0, error = x[i] - std::sin(i);
      g[i] = weight * error;
      f += g[i] * error / 2;
    }
    return f;
  };
  const auto membrane = grid<2, 2>(problems::Torsion{0}, side, side);
  expect_answer_of_lbfgs(
      instance_of(on_cpu<double>(membrane + callback(misfit)), std::vector<double>(n)), 40);
  // The fit evaluates the other parts apart, which must leave nothing of theirs in f.
  const auto raised = elements<1>([](std::int64_t, const auto* u) { return exp(u[0]) + 1; }, n,
                                  [](std::int64_t e, int) { return e; });
  expect_answer_of_lbfgs(instance_of(on_cpu<double>(membrane + callback(misfit) + 0.01 * raised),
                                     std::vector<double>(n, 3)),
                         60);
}

TEST(MultigridMethod, TakesTheDiagonalOfALinearModel) {
  constexpr int n = 300;
  std::vector<int> offsets{0}, indices;
  std::vector<double> values;
  for (int row = 0; row < n; ++row) {
    const auto scale = [](int column) { return std::pow(10, column % 7 / 3.0); };
    indices.insert(indices.end(), {row, (row + 17) % n});
    values.insert(values.end(), {scale(row), 0.3 * scale((row + 17) % n)});
    offsets.push_back(2 * row + 2);
  }
  const auto loss = [](std::int64_t row, const auto* z) {
    return (z[0] - row % 3) * (z[0] - row % 3) + 1;
  };
  const auto model = linear(loss, csr(n, n, offsets, indices, values));
  expect_answer_of_lbfgs(instance_of(on_cpu<double>(model), std::vector<double>(n)), 30);
  expect_answer_of_lbfgs(
      instance_of(on_cpu<double>(model + stencil<3>(Bowl<3>{})), std::vector<double>(n)), 40);
}

// A loaded string, as a callback.
struct StringWithHessian {
  static constexpr int n = 500;

  StringWithHessian() {
    for (int i = 0; i < n; ++i) {
      for (int j = std::min(i + 1, n - 1); j >= std::max(i - 1, 0); --j) {
        indices.push_back(j);
        values.push_back(i == j ? 2 : -1);
      }
      offsets.push_back(static_cast<std::int64_t>(indices.size()));
    }
    const auto energy = [](const double* x, double* g) {
      double f = 0;
      for (int i = 0; i < n; ++i) {
        g[i] = 2 * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < n ? x[i + 1] : 0) - 1e-4;
        f += x[i] * (g[i] - 1e-4) / 2;
      }
      return f;
    };
    instance = instance_of(on_cpu<double>(energy), std::vector<double>(n));
    options.hessian = [this](const void*) {
      return SparseHessian{offsets.data(), indices.data(), values.data()};
    };
  }

  std::vector<std::int64_t> offsets{0}, indices;
  std::vector<double> values;
  Instance instance;
  Options options = multigrid(1e-6);
};

TEST(MultigridMethod, TakesTheUsersHessian) {
  const StringWithHessian string;
  expect_answer_of_lbfgs(string.instance, 20, string.options);
}

// The integral of u'^4 / 4 - u over [0, 1], with u = 0 at the ends. At its minimum u'^3 = 1/2 - t.
TEST(MultigridMethod, TakesAFlatStartWhereTheTermsHaveNoCurvature) {
  static constexpr int cells = 200;
  const auto cell = [](std::int64_t, const auto* u) {
    return (pow((u[1] - u[0]) * cells, 4) / 4 - u[0]) / cells;
  };
  Options options = multigrid();
  options.fixed = {0, cells};
  const Answer answer = solved(
      instance_of(on_cpu<double>(stencil<2>(cell)), std::vector<double>(cells + 1)), options);
  EXPECT_TRUE(answer.converged()) << answer.message;
  EXPECT_THAT(answer.message, Not(HasSubstr("plain")));
  EXPECT_LE(answer.evaluations, 60);
  double u = 0;
  for (int i = 0; i < cells; ++i) {
    u += std::cbrt(0.5 - (i + 0.5) / cells) / cells;
    EXPECT_NEAR(answer.x[i + 1], u, 1e-6);
  }
}

TEST(MultigridMethod, FallsBackWhereTheMatrixIsUselessAndSaysSo) {
  for (const double entry : {0.0, double{NAN}, HUGE_VAL}) {
    StringWithHessian string;
    std::fill(string.values.begin(), string.values.end(), entry);
    const Answer answer = solved(string.instance, string.options);
    EXPECT_TRUE(answer.converged()) << entry;
    EXPECT_THAT(answer.message, HasSubstr("plain L-BFGS took"));
  }
  const auto slope = [](std::int64_t, const auto* u) { return u[0] + 2 * u[1]; };
  Options options = multigrid();
  options.lower = -3;
  const Answer answer =
      solved(instance_of(on_cpu<double>(stencil<2>(slope)), std::vector<double>(50)), options);
  EXPECT_EQ(answer.x, std::vector<double>(50, -3));
  EXPECT_THAT(answer.message, HasSubstr("plain L-BFGS took"));
}

TEST(MultigridMethod, RefusesWithTheReason) {
  StringWithHessian string;
  const auto expect_refusal = [&](const Options& options, const char* words) {
    EXPECT_THAT([&] { solved(string.instance, options); },
                testing::ThrowsMessage<std::invalid_argument>(HasSubstr(words)));
  };
  Options options = string.options;
  options.automatic_preconditioner = true;
  expect_refusal(options, "builds its own");
  options = string.options;
  options.method = "lbfgs";
  expect_refusal(options, "lbfgs-multigrid can");
  string.indices[4] = StringWithHessian::n;
  expect_refusal(string.options, "indices[4] is 500");
  string.offsets[2] = 1;
  expect_refusal(string.options, "offsets[2] is 1");
}

TEST(MultigridMethod, IsNamedByALongRunOfLbfgs) {
  Options options = multigrid(1e-9);
  options.method = "lbfgs";
  options.fixed = {0, 1500};
  Solver<double> solver(on_cpu<double>(grid<2, 2>(problems::Torsion{1}, 2, 1500)), 3000, options);
  solver.start(std::vector<double>(3000).data());
  while (solver.result().iterations < 1000) solver.step();
  EXPECT_THAT(solver.result().message, Not(HasSubstr("lbfgs-multigrid")));
  while (solver.result().iterations < 1001) solver.step();
  EXPECT_THAT(solver.result().message, HasSubstr("lbfgs-multigrid"));
}

TEST(MultigridMethod, HasTheSameBitsOnAnyNumberOfThreads) {
  const std::vector<std::int32_t> corners = triangles(100);
  for (const Instance& instance : {problems::combustion(660, false), problems::torsion(160, false),
                                   instance_of(rubber_sheet(corners, false), crumpled(100))}) {
    Options options = multigrid();
    options.max_iterations = instance.start.size() > 100'000 ? 1 : 4;
    options.threads = 1;
    const Answer alone = solved(instance, options);
    options.threads = 3;
    EXPECT_EQ(solved(instance, options).x, alone.x);
  }
}

TEST(MultigridMethod, ResumesFromAnyIterationWithTheSameBits) {
  const std::string file = testing::TempDir() + "multigrid-" + std::to_string(getpid());
  for (const Instance& instance : {problems::torsion(60, false), problems::inpainting(24, false)}) {
    const Answer whole = solved(instance);
    Options options = multigrid();
    instance.constrain(options);
    const auto n = static_cast<std::int64_t>(instance.start.size());
    Solver<double> first(instance.objective, n, options), second(instance.objective, n, options);
    for (first.start(instance.start.data()); first.running(); first.step()) {
      first.save(file);
      for (second.load(file); second.running();) second.step();
      std::vector<double> x(n);
      second.copy_x(x.data());
      ASSERT_EQ(x, whole.x) << "from iteration " << first.result().iterations;
    }
    // A solver that is started again has forgotten its last run.
    for (second.start(instance.start.data()); second.running();) second.step();
    EXPECT_EQ(second.result().f, whole.f);
  }
  std::filesystem::remove(file);
}

TEST(MultigridMethod, FollowsANewObjective) {
  const Instance first = problems::combustion(40, false),
                 second = problems::minimal_surface(40, false);
  Options options = multigrid();
  first.constrain(options);
  Solver<double> solver(first.objective, 40 * 40, options);
  for (solver.start(second.start.data()); solver.result().iterations < 3;) solver.step();
  for (solver.set_objective(second.objective); solver.running();) solver.step();
  EXPECT_LE(solver.result().evaluations, 60);
  EXPECT_NEAR(solver.result().f, solved(second).f, 1e-8);
}

}  // namespace
}  // namespace secant::test
