// Whatever goes wrong on one rank ends them all. A fault here shows as a hang, and so a timeout.
#include <unistd.h>

#include <filesystem>
#include <secant/check_gradient.hpp>

#include "meshes/functors.hpp"
#include "mpi/group.hpp"
#include "multigrid/terms.hpp"
#include "simulator/control.hpp"

namespace secant::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Failure : public OnEachDevice {
 protected:
  Result run() { return minimize(objective, x, options, group.device); }

  template <class Error>
  void expect_on_all(const std::function<void()>& call, const std::string& words) {
    EXPECT_THAT(call, ThrowsMessage<Error>(HasSubstr(words)));
  }

  // The culprit throws its own error, and the others quote it.
  template <class Error>
  void expect_from(int culprit, const std::function<void()>& call, const std::string& words) {
    if (group.rank == culprit) return expect_on_all<Error>(call, words);
    const std::string blame = "secant: rank " + std::to_string(culprit) + " failed: ";
    EXPECT_THAT(call, ThrowsMessage<RankError>(AllOf(HasSubstr(blame), HasSubstr(words))));
  }

  // This rank's x after so many iterations of an untroubled run.
  std::vector<double> iterate(const Objective<double>& of, std::int64_t iterations) {
    Options limited;
    limited.max_iterations = iterations;
    std::vector<double> reached = group.part(start(group.n));
    minimize(of, reached, limited, group.device);
    return reached;
  }

  const Group group = groups(28, GetParam()).front();
  const std::function<void()> running = [this] { run(); };
  Objective<double> objective = group.functor(overlapping);
  std::vector<double> x = group.part(start(group.n));
  Options options;
};

TEST_P(Failure, OnlyRankZeroPrintsAndNoneWaitsForIt) {
  options.verbose = 2;
  options.max_iterations = 3;
  testing::internal::CaptureStderr();
  const Result result = run();
  const std::string printed = testing::internal::GetCapturedStderr();
  EXPECT_EQ(printed.empty(), group.rank > 0);
  EXPECT_THAT(result.plan, HasSubstr("x: 28 doubles, of which rank " + std::to_string(group.rank)));
  EXPECT_THAT(result.plan, HasSubstr("since windows cross from one rank to the next"));
}

TEST_P(Failure, ARefusedArgument) {
  for (const int culprit : {0, 1, 2}) {
    options.memory = group.rank == culprit ? 0 : 10;
    expect_from<std::invalid_argument>(culprit, running, "memory is 0");
  }
  options = {};
  std::vector<double> lower(x.size(), -1.0);
  if (group.rank == 1) lower[3] = NAN;
  options.lower = lower;
  expect_from<std::invalid_argument>(1, running, "lower[3] is nan");
  EXPECT_EQ(x, group.part(start(group.n)));

  double* const array = group.rank == 2 ? nullptr : x.data();
  const std::int64_t n = group.own.size();
  expect_from<std::invalid_argument>(
      2, [&] { minimize(objective, array, n, {}, group.device); }, "null pointer");
  expect_from<std::invalid_argument>(
      2, [&] { evaluate<double>(objective, array, nullptr, n, group.device); }, "null pointer");
  expect_from<std::invalid_argument>(
      0, [&] { Solver<double>(group.rank == 0 ? -1 : n, {}, group.device); }, "n is -1");
}

TEST_P(Failure, ASliceThatDoesNotFit) {
  const std::int64_t n = group.rank == 1 ? 100'000'000'000'000 : 5;
  expect_from<OutOfMemory>(1, [&] { Solver<double>(n, {}, group.device); }, "bytes");
}

TEST_P(Failure, RanksThatDiffer) {
  for (const auto& [name, value] : {std::pair{"memory", "7"},
                                    {"method", "lsr1"},
                                    {"l1", "2"},
                                    {"gradient_tolerance", "0.5"},
                                    {"max_iterations", "3"}}) {
    options = {};
    if (group.rank == 2) set_option(options, name, value);
    expect_from<std::invalid_argument>(2, running,
                                       "rank 2 has " + (name + ('=' + std::string(value))));
  }
  options = {};
  if (group.rank == 1) objective = group.functor(chain);
  expect_from<std::invalid_argument>(1, running, "objective=windows of 1 x 2");
}

TEST_P(Failure, WhatCannotBeDivided) {
  const Group within_rows(MPI_COMM_WORLD, {0, 8, 18, 28}, GetParam());
  expect_on_all<std::invalid_argument>(
      [&] { Solver<double>(within_rows.functor(tall), within_rows.own.size(), {}, group.device); },
      "rank 1 has 10 entries of x; a slice of this grid must be whole rows of 4");

  expect_on_all<std::invalid_argument>(
      [&] { check_gradient(objective, x.data(), group.own.size(), options, group.device); },
      "and no other call");

  for (const MethodInfo& method : methods()) {
    if (method.limited_memory || method.name == "lbfgs-multigrid" ||
        (GetParam().is_gpu() && !method.runs_on_gpu))
      continue;
    options.method = method.name;
    expect_on_all<std::invalid_argument>(running, "cannot run across ranks");
  }
  options.method = "lbfgs-multigrid";
  options.hessian = [](const void*) { return SparseHessian(); };
  expect_on_all<std::invalid_argument>(running, "hessian cannot be used across ranks");
}

TEST_P(Failure, AnIndexBeyondXOnOneRank) {
  const int index[] = {0, 27, group.rank == 2 ? 28 : 5}, offsets[] = {0, 3};
  objective = coupled_mesh<double>({3, 1}, 1, index, GetParam().is_gpu());
  expect_from<std::invalid_argument>(2, running, "has index 28; it must be from 0 to 27");
  const double values[] = {1, 2, 3};
  objective = coupled_rows<double>(1, csr(1, 28, &offsets[0], &index[0], &values[0]), Intercept::no,
                                   GetParam().is_gpu());
  expect_from<std::invalid_argument>(2, running, "indices[2] is 28");
}

// Rank 0 has x[0] to x[7], and so cuts the third node of three variables, which only rank 2 reads.
TEST_P(Failure, MultigridNeedsWholeNodesAndPoints) {
  const int ends[] = {0, group.rank == 2 ? 2 : 1, 1, 3, 3, 0};
  objective = coupled_mesh<double>({2, 3}, 3, ends, GetParam().is_gpu());
  options.method = "lbfgs-multigrid";
  expect_from<std::invalid_argument>(2, running, "rank 0 ends within the node at x[6]");
  const Group odd(MPI_COMM_WORLD, {0, 7, 18, 28}, GetParam());
  expect_on_all<std::invalid_argument>(
      [&] { Solver<double>(odd.functor(overlapping), odd.own.size(), options, odd.device); },
      "rank 0 ends at x[7]");
}

// The messages are too long for MPI to buffer, and the others are deep in their trades.
TEST_P(Failure, AnExceptionAtAnyPointOfMultigrid) {
  if (GetParam().is_gpu()) GTEST_SKIP() << "the next test fails launches instead";
  constexpr int side = 60;
  const std::vector<std::int32_t> corners = triangles(side);
  const Group wide = groups(side * side, GetParam()).front();
  const detail::Range own = wide.terms(std::ptrdiff_t(corners.size() / 3), 1);
  options.method = "lbfgs-multigrid";
  for (const int culprit : {1, 2}) {
    for (std::int64_t calls : {0, 3000, 9000, 20'000, 40'000}) {
      const auto term = [&](std::int64_t e, const auto* v) {
        if (wide.rank == culprit && calls-- == 0) throw std::domain_error("enough");
        return Bowl<3>()(e, v);
      };
      x = wide.part(start(wide.n));
      expect_from<std::domain_error>(
          culprit,
          [&] {
            minimize(elements<3>(term, own.size(), &corners[3 * own.begin]), x, options,
                     wide.device);
          },
          "enough");
    }
  }
}

TEST_P(Failure, ACudaErrorAtAnyLaunchOfMultigrid) {
  if (!GetParam().is_gpu() || !simulator::present()) GTEST_SKIP() << "needs the simulator";
  const std::vector<std::int32_t> corners = triangles(5);
  const Group small = groups(25, GetParam()).front();
  options.method = "lbfgs-multigrid";
  const Objective<double> mesh = coupled_mesh<double>({3, 1}, 32, corners.data(), true);
  for (const Objective<double>& failing : {mesh, small.functor(chain)}) {
    for (int launch = 0; launch < 200; launch += 7) {
      x = small.part(start(small.n));
      if (small.rank == launch % 3) simulator::fail_launch(launch);
      expect_from<CudaError>(launch % 3, [&] { minimize(failing, x, options, small.device); }, "");
      simulator::fail_launch(-1);
    }
  }
}

TEST_P(Failure, AnExceptionFromTheObjectiveLeavesEveryRankAtTheLastPoint) {
  std::int64_t accepted = 0;
  options.on_iteration = [&](const Iteration& iteration) {
    return (accepted = iteration.iteration) > 0;
  };
  objective = group.callback([&, share = group.share()](const double* point, double* g) {
    if (group.rank == 1 && accepted == 2) throw std::domain_error("no data");
    return share(point, g);
  });
  expect_from<std::domain_error>(1, running, "no data");
  EXPECT_EQ(x, iterate(group.callback(group.share()), 2));
}

// The throw comes between the two trades of the halo.
TEST_P(Failure, AnExceptionFromATerm) {
  const auto term = [&](std::int64_t i, const auto* v) {
    if (i == 12) throw 12;  // NOLINT(bugprone-std-exception-baseclass): a caller may
    return v[0] * v[1];
  };
  const auto call = [&] { minimize(stencil<2>(term), x, options, Mpi(MPI_COMM_WORLD)); };
  if (group.rank == 1) {
    EXPECT_THROW(call(), int);
  } else {
    expect_on_all<RankError>(call, "rank 1 failed: an exception that is no std::exception");
  }
}

// The objective communicates, so a rank that left before it would strand the others there.
TEST_P(Failure, OnIterationEndsEveryRankAtTheSamePoint) {
  objective = group.callback([&, share = group.share()](const double* point, double* g) {
    MPI_Barrier(group.communicator);
    return share(point, g);
  });
  const std::vector<double> first = x, third = iterate(objective, 3);
  for (const int budget : {3, 100}) {
    options.max_iterations = budget;
    x = first;
    if (group.rank == 2)
      options.on_iteration = [](const Iteration& at) { return at.iteration < 3; };
    const Result result = run();
    EXPECT_EQ(result.status, Status::stopped);
    EXPECT_EQ(result.iterations, 3);
    EXPECT_EQ(x, third);

    x = first;
    if (group.rank == 2) {
      options.on_iteration = [](const Iteration& at) {
        return at.iteration < 3 ? true : throw std::range_error("enough");
      };
    }
    expect_from<std::range_error>(2, running, "enough");
    EXPECT_EQ(x, third);
  }
}

TEST_P(Failure, AStopDoesNotReachTheNextRun) {
  bool goes_on = group.rank != 0;
  options.max_iterations = 2;
  options.on_iteration = [&](const Iteration&) { return std::exchange(goes_on, true); };
  Solver<double> solver(objective, group.own.size(), options, group.device);
  for (solver.start(x.data()); solver.result().iterations == 0;) solver.step();
  for (solver.start(x.data()); solver.running();) solver.step();
  EXPECT_EQ(solver.result().status, Status::iteration_limit);
}

TEST_P(Failure, ASolverThatIsDestroyedEarly) {
  std::optional<Solver<double>> solver(std::in_place, objective, group.own.size(), options,
                                       group.device);
  solver->start(x.data());
  solver->step();
  if (group.rank == 0) return;
  expect_on_all<RankError>([&] { solver->step(); }, "rank 0 failed: its solver was destroyed");
  expect_on_all<std::logic_error>([&] { solver->step(); }, "an error has ended this solver");
}

TEST_P(Failure, CallsThatDoNotMatch) {
  for (const int culprit : {0, 1, 2}) {
    Solver<double> solver(objective, group.own.size(), options, group.device);
    solver.start(x.data());
    expect_on_all<std::logic_error>([&] { group.rank == culprit ? solver.stop() : solver.step(); },
                                    "out of step");
    Solver<double> asked(objective, group.own.size(), options, group.device);
    asked.start(x.data());
    if (group.rank == culprit) asked.ask();
    expect_on_all<std::logic_error>([&] { group.rank == culprit ? asked.tell(0) : asked.step(); },
                                    "out of step");
  }
  Solver<double> solver(group.own.size(), options, group.device);
  solver.start(x.data());
  if (group.rank != 1) solver.ask();
  expect_from<std::logic_error>(1, [&] { solver.tell(0); }, "tell must follow ask");
}

TEST_P(Failure, ACudaErrorAtAnyLaunch) {
  if (!GetParam().is_gpu() || !simulator::present()) GTEST_SKIP() << "needs the simulator";
  for (int launch = 0; launch < 12; ++launch) {
    if (group.rank == launch % 3) simulator::fail_launch(launch);
    expect_from<CudaError>(launch % 3, running, "");
    simulator::fail_launch(-1);
  }
}

TEST_P(Failure, CheckpointsResumeExactlyOrAreRefused) {
  namespace fs = std::filesystem;
  int id = getpid();
  PMPI_Bcast(&id, 1, MPI_INT, 0, group.communicator);
  const fs::path folder = fs::temp_directory_path() /
                          ("secant-mpi-" + std::to_string(id) + "-" + std::to_string(group.rank));
  fs::create_directories(folder);
  const std::string own = "." + std::to_string(group.rank) + "-of-3";
  const std::string early = folder / "early", late = folder / "late";

  options.checkpoint_file = early;
  options.max_iterations = 3;
  run();
  options.resume_file = early;
  options.checkpoint_file = late;
  options.max_iterations = 6;
  EXPECT_EQ(run().iterations, 6);
  EXPECT_EQ(x, iterate(objective, 6));

  // No rank replaces its file unless all have written theirs.
  Solver<double> solver(objective, group.own.size(), {}, group.device);
  solver.load(late);
  expect_from<CheckpointError>(
      2, [&] { solver.save(group.rank == 2 ? early + "/nowhere" : early); }, "nowhere");
  options.checkpoint_file.clear();
  options.max_iterations = 0;
  EXPECT_EQ(run().iterations, 3);

  if (group.rank == 1) fs::rename(late + own, early + own);
  expect_on_all<CheckpointError>(running, "the ranks' files were not saved together");
  if (group.rank == 1) fs::remove(early + own);
  expect_from<CheckpointError>(1, running, "early.1-of-3");
  fs::remove_all(folder);
}

INSTANTIATE_TEST_SUITE_P(Devices, Failure, each_device(), testing::PrintToStringParamName());

}  // namespace
}  // namespace secant::test
