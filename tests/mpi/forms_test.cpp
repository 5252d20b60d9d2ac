// Volumes, edges and sums across ranks, against a plain loop over the whole of x.
#include "forms/expect_plain.hpp"
#include "mpi/group.hpp"

namespace secant::test {
namespace {

using FormsAcrossRanks = OnEachDevice;

// Tries every way of cutting `length` units of x among the ranks.
void expect_every_cut(const Objective<double>& objective, const std::vector<PlainPart>& parts,
                      std::int64_t length, std::int64_t unit, const TestDevice& local) {
  const std::vector<double> whole = scattered(length * unit);
  std::vector<double> plain_g;
  const double plain_f = plain_loop(parts, whole, plain_g);
  for (std::int64_t a = 0; a <= length; ++a) {
    for (std::int64_t b = a; b <= length; ++b) {
      SCOPED_TRACE(testing::Message() << "cuts at " << a << " and " << b << ", edge "
                                      << static_cast<int>(parts[0].windows.edge));
      const Group group(MPI_COMM_WORLD, {0, a * unit, b * unit, length * unit}, local);
      std::vector<double> g(group.own.size());
      Evaluator<double> evaluator(objective, group.own.size(), {}, group.device);
      EXPECT_NEAR(evaluator(group.part(whole), g), plain_f, 1e-13 * plain_f);
      EXPECT_THAT(g, testing::Pointwise(testing::DoubleNear(1e-11), group.part(plain_g)));
    }
  }
}

TEST_P(FormsAcrossRanks, EveryEdgeGivesTheGradient) {
  for (const Edge edge : every_edge) {
    for (const auto& [windows, unit] : {std::pair{Windows{pairs_of_two, 1, 1, 4, edge}, 1},
                                        {{triple, 1, 1, 4, edge}, 1},
                                        {{colour_patch, 1, 4, 6, edge}, 6},
                                        {{box, 4, 3, 2, edge}, 6}}) {
      expect_every_cut(form_of<double>(windows, GetParam().is_gpu()), {{windows}}, 4, unit,
                       GetParam());
    }
  }
}

TEST_P(FormsAcrossRanks, ASumGivesTheGradient) {
  const Windows inner{box, 3, 1, 5, Edge::clamp};
  const Objective<double> sum =
      three_parts<double>(4, 5, Edge::zero, Edge::periodic, GetParam().is_gpu()) +
      3 * form_of<double>(inner, GetParam().is_gpu()).at(5);
  expect_every_cut(sum,
                   {{{patch, 1, 4, 5, Edge::zero}},
                    {{upright, 1, 4, 5, Edge::periodic}, 0.5},
                    {{point, 1, 1, 20}, 2},
                    {inner, 3, 5}},
                   4, 5, GetParam());
}

TEST_P(FormsAcrossRanks, APeriodicVolumeTakesThePlainSteps) {
  const Windows windows{box, 7, 3, 4, Edge::periodic};
  Options options;
  options.max_iterations = 5;
  std::vector<double> plain = scattered(windows.n());
  minimize(form_of<double>(windows, false), plain, options);
  for (const Group& group : groups(windows.n(), GetParam(), 12)) {
    std::vector<double> x = group.part(scattered(windows.n()));
    minimize(form_of<double>(windows, GetParam().is_gpu()), x, options, group.device);
    EXPECT_THAT(x, testing::Pointwise(testing::DoubleNear(1e-11), group.part(plain)));
  }
}

// Only the first rank has variables with equal bounds, and only the last has a list.
TEST_P(FormsAcrossRanks, FixedVariablesAndAnotherObjectiveTakeThePlainSteps) {
  const Windows windows{patch, 1, 6, 5, Edge::clamp};
  const auto run = [&](const Group& group) {
    std::vector<double> lower(windows.n(), -HUGE_VAL), upper(windows.n(), HUGE_VAL);
    lower[1] = upper[1] = 0.5;
    Options options;
    options.method = "lsr1";
    options.lower = group.part(lower);
    options.upper = group.part(upper);
    if (group.own.end == windows.n()) options.fixed = {group.own.size() - 2};
    const auto objective = form_of<double>(windows, group.local.is_gpu());
    Solver<double> solver(objective, group.own.size(), options, group.device);
    std::vector<double> x = group.part(scattered(windows.n()));
    solver.start(x.data());
    for (int trial = 0; trial < 8; ++trial) {
      if (trial == 4)
        solver.set_objective(objective + 0.5 * form_of<double>({triple, 1, 1, 30, Edge::periodic},
                                                               group.local.is_gpu()));
      solver.step();
    }
    solver.copy_x(x.data());
    return x;
  };
  const std::vector<double> plain = run({MPI_COMM_SELF, {0, windows.n()}, TestDevice(false)});
  EXPECT_EQ(plain[1], 0.5);
  EXPECT_EQ(plain[28], scattered(windows.n())[28]);
  const Group group(MPI_COMM_WORLD, {0, 10, 15, 30}, GetParam());
  EXPECT_THAT(run(group), testing::Pointwise(testing::DoubleNear(1e-11), group.part(plain)));
}

INSTANTIATE_TEST_SUITE_P(Devices, FormsAcrossRanks, each_device(),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace secant::test
