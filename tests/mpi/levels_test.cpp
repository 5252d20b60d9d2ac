// lbfgs-multigrid on one to five ranks. A grid has the same levels as in one process, so a step
// agrees as well as the terms' Hessians do, whose projection depends a little on their batches. A
// mesh has other aggregates, so only its answer and its count do.
#include <unistd.h>

#include <filesystem>

#include "forms/window_forms.hpp"
#include "meshes/functors.hpp"
#include "mpi/one_process.hpp"
#include "multigrid/terms.hpp"

namespace secant::test {
namespace {

constexpr const char* multigrid = "lbfgs-multigrid";

class AnyRanksLevels : public OnEachDevice {
 protected:
  // The simulator is slow, so it gets small problems.
  static int sized(int on_cpu, int on_gpu) { return GetParam().is_gpu() ? on_gpu : on_cpu; }

  static void expect_same_step(Whole whole, const std::function<Objective<double>(bool)>& objective,
                               std::int64_t unit) {
    whole.options.max_iterations = 1;
    const Ending single = whole.solve(objective(false));
    for (const Group& group : every_size(std::ptrdiff_t(whole.x.size()), GetParam(), unit)) {
      const Ending divided = whole.solve(objective(GetParam().is_gpu()), group);
      expect_alike(divided, single, group, 2e-4);
      EXPECT_THAT(divided.result.plan, testing::HasSubstr("levels: geometric, across the ranks"));
    }
  }

  using ForGroup = std::function<Objective<double>(const Group&)>;
  static void expect_same_answer(const Whole& whole, const ForGroup& objective, std::int64_t unit,
                                 double tolerance) {
    const auto n = static_cast<std::int64_t>(whole.x.size());
    const Ending single = whole.solve(objective({MPI_COMM_SELF, {0, n}, TestDevice(false)}));
    EXPECT_TRUE(single.result.converged());
    for (const Group& group : every_size(n, GetParam(), unit)) {
      const Ending divided = whole.solve(objective(group), group);
      expect_alike(divided, single, group, tolerance);
      EXPECT_LE(divided.result.evaluations, single.result.evaluations * 13 / 10 + 3)
          << divided.result.plan;
    }
  }

  static std::vector<std::int32_t> some_of(const std::vector<std::int32_t>& corners,
                                           const Group& group, int in_a_unit) {
    const detail::Range own = group.terms(std::ptrdiff_t(corners.size()), in_a_unit);
    return {corners.begin() + own.begin, corners.begin() + own.end};
  }
};

TEST_P(AnyRanksLevels, AGridTakesTheSameStepWithEveryEdge) {
  for (const Edge edge : {Edge::inside, Edge::clamp, Edge::zero, Edge::periodic}) {
    for (const int side : {sized(150, 14), sized(101, 0)}) {
      if (side == 0) continue;
      expect_same_step(
          {start(2 * side * side), multigrid},
          [&](bool gpu) { return two_channels(side, edge, gpu); }, 2 * side);
    }
  }
}

TEST_P(AnyRanksLevels, SoDoStencilsVolumesAndWideWindows) {
  for (const Edge edge : {Edge::clamp, Edge::periodic}) {
    for (const auto& [shape, unit] : {std::pair{Windows{triple, 1, 1, sized(20'001, 301), edge}, 1},
                                      {{pairs_of_two, 1, 1, sized(20'002, 302), edge}, 2},
                                      {{patch, 1, sized(301, 31), 9, edge}, 9},
                                      {{colour_patch, 1, sized(202, 22), 80, edge}, 80},
                                      {{box, sized(83, 7), 20, 21, edge}, 420}}) {
      const Windows windows = shape;
      if (GetParam().is_gpu() && windows.n() > 400) continue;
      expect_same_step(
          {scattered(windows.n()), multigrid},
          [&](bool gpu) { return form_of<double>(windows, gpu); }, unit);
    }
  }
}

TEST_P(AnyRanksLevels, SoDoesAGridUnderBoundsWithFixedVariables) {
  const int side = sized(100, 12), n = 2 * side * side;
  Whole whole(std::vector<double>(n), multigrid);
  for (int i = 0; i < n; ++i) whole.upper.push_back(0.3 + std::sin(i / 2 % side * 5.0 / side) / 4);
  for (int i = 0; i < n; i += 2 * side) whole.options.fixed.push_back(i);
  const auto objective = [&](bool gpu) { return two_channels(side, Edge::inside, gpu); };
  expect_same_step(whole, objective, 2 * side);
  if (GetParam().is_gpu()) return;
  expect_same_answer(whole, [&](const Group&) { return objective(false); }, 2 * side, 1e-4);
}

TEST_P(AnyRanksLevels, AGridWithNoCouplingsOrWithACallbackAndAModel) {
  const Whole whole(scattered(sized(9000, 90)), multigrid);
  const auto n = static_cast<std::int64_t>(whole.x.size());
  expect_same_answer(
      whole, [&](const Group& group) { return separate_rows(n, 1, group.local.is_gpu()); }, 1,
      1e-4);
  expect_same_step(whole, [&](bool gpu) { return separate_rows(n / 9, 9, gpu); }, 9);
  const SparseRows sparse(30, n);
  const auto sum = [&](const Group& group) {
    const bool gpu = group.local.is_gpu();
    return group.functor(chain) + group.callback(group.share()) +
           coupled_rows<double>(1, sparse.view(group.terms(30, 3)), Intercept::no, gpu);
  };
  expect_same_answer(whole, sum, 1, 1e-4);
}

TEST_P(AnyRanksLevels, AGridWithJumpsTurnsToAlgebraicLevels) {
  if (GetParam().is_gpu()) GTEST_SKIP() << "too long for the simulator";
  const Whole whole(std::vector<double>(120 * 120), multigrid);
  EXPECT_THAT(whole.solve(islands(120, false)).result.plan,
              testing::HasSubstr("smoothed aggregation"));
  expect_same_answer(whole, [](const Group&) { return islands(120, false); }, 120, 1e-4);
}

TEST_P(AnyRanksLevels, ASheetOfRubber) {
  const int side = sized(120, 7);
  Whole whole(crumpled(side), multigrid);
  whole.options.fixed = {0, 1, 2 * side - 1};
  const std::vector<std::int32_t> corners = triangles(side);
  std::vector<std::int32_t> own;
  expect_same_answer(
      whole,
      [&](const Group& group) {
        return rubber_sheet(own = some_of(corners, group, 3), group.local.is_gpu());
      },
      2, 1e-4);
}

// In displacements, the ranks must piece together the rest shape to find the rotations.
TEST_P(AnyRanksLevels, ABeamInPositionsAndInDisplacements) {
  const Beam beam(sized(160, 4), sized(5, 1));
  for (const bool is_displaced : {false, true}) {
    Whole whole(is_displaced ? std::vector<double>(beam.points.size()) : beam.points, multigrid);
    whole.options.fixed = beam.held;
    whole.options.gradient_tolerance = 1e-9;
    Beam own = beam;
    own.points = {1, 0, 0};
    const auto objective = [&](const Group& group) {
      own.corners = some_of(beam.corners, group, 24);
      return sagging(own, {1e-7, 1, 1, is_displaced}, group.local.is_gpu());
    };
    expect_same_answer(whole, objective, 3, 1e-4);
  }
}

// No rank's nodes are neighbours of each other, and one node is in a third of all terms.
TEST_P(AnyRanksLevels, AMeshInNoOrderWithAHub) {
  const int side = sized(70, 6), n = side * side + 1;
  std::vector<int> numbers(n);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::shuffle(numbers.begin(), numbers.end(), std::mt19937(side));
  std::vector<std::int32_t> corners = triangles(side);
  for (int a = 0; a + 1 < side * side; ++a) corners.insert(corners.end(), {a, a + 1, n - 1});
  for (std::int32_t& corner : corners) corner = numbers[corner];
  const auto objective = [&](const Group& group) {
    const detail::Range own = group.terms(std::ptrdiff_t(corners.size() / 3), 3);
    return coupled_mesh<double>({3, 1}, own.size(), &corners[3 * own.begin], group.local.is_gpu());
  };
  expect_same_answer({start(n), multigrid}, objective, 1, 1e-4);
}

TEST_P(AnyRanksLevels, ARunRepeatsItsBitsAndResumesWithThem) {
  namespace fs = std::filesystem;
  const fs::path folder = fs::temp_directory_path() / ("secant-levels-" + std::to_string(getpid()));
  fs::create_directories(folder);
  const int side = sized(90, 5);
  const std::vector<std::int32_t> corners = triangles(side);
  for (const Group& group : every_size(2 * side * side, GetParam(), 2 * side)) {
    const std::vector<std::int32_t> own = some_of(corners, group, 3);
    const bool gpu = GetParam().is_gpu();
    for (const Objective<double>& objective :
         {rubber_sheet(own, gpu), two_channels(side, Edge::clamp, gpu),
          pairs_in_balls(std::ptrdiff_t(own.size() / 2), own.data(), gpu)}) {
      Whole whole(crumpled(side), multigrid);
      whole.options.max_iterations = 5;
      const Ending unbroken = whole.solve(objective, group);
      whole.options.max_iterations = 2;
      whole.options.checkpoint_file = folder / "run";
      whole.solve(objective, group);
      whole.options.max_iterations = 5;
      whole.options.resume_file = std::exchange(whole.options.checkpoint_file, "");
      EXPECT_TRUE(whole.solve(objective, group).x == unbroken.x) << unbroken.result.plan;
    }
  }
  fs::remove_all(folder);
}

// The first change keeps the mesh, and the second only moves terms between ranks.
TEST_P(AnyRanksLevels, FollowsAnotherObjective) {
  const int side = sized(40, 5);
  const std::vector<std::int32_t> corners = triangles(side);
  Whole whole(crumpled(side), multigrid);
  whole.options.fixed = {0, 1, 2 * side - 1};
  const Ending single = whole.solve(2 * rubber_sheet(corners, false));
  for (const Group& group : every_size(2 * side * side, GetParam(), 2)) {
    const bool gpu = GetParam().is_gpu();
    const std::vector<std::int32_t> own = some_of(corners, group, 3),
                                    other = some_of(corners, group, 30);
    Solver<double> solver(rubber_sheet(own, gpu), group.own.size(), whole.options_for(group),
                          group.device);
    Ending divided{{}, group.part(whole.x)};
    solver.start(divided.x.data());
    for (int trial = 0; solver.running(); ++trial) {
      if (trial == 3 || trial == 6)
        solver.set_objective(2 * rubber_sheet(trial == 3 ? own : other, gpu));
      solver.step();
    }
    solver.copy_x(divided.x.data());
    divided.result = solver.result();
    expect_alike(divided, single, group, 1e-4);
  }
}

INSTANTIATE_TEST_SUITE_P(Devices, AnyRanksLevels, each_device(), testing::PrintToStringParamName());

}  // namespace
}  // namespace secant::test
