// `secant check-device`, on a sound GPU, on a faulty one, and on none.
#include "cli/program.hpp"
#include "simulator/control.hpp"

namespace secant::cli {
namespace {

using CheckDevice = Program;

TEST_F(CheckDevice, SaysWhyThereIsNoGpu) {
  hide_gpu();
  const Outcome outcome = run("check-device");
  EXPECT_EQ(outcome.code, 2);
  EXPECT_THAT(outcome.err, testing::HasSubstr("no GPU to check: "));
}

#if SECANT_HAS_CUDA

TEST_F(CheckDevice, RefusesATinySize) { EXPECT_EQ(run("check-device --n 5").code, 2); }

TEST_F(CheckDevice, RefusesAnUnknownCase) {
  const Outcome outcome = run("check-device --case stenci");
  EXPECT_EQ(outcome.code, 2);
  EXPECT_THAT(outcome.err, testing::HasSubstr("such as \"stencil\""));
}

// kernels_test.sh runs all the cases.
TEST_F(CheckDevice, PassesASoundGpuAndTimesOnlyARealOne) {
  for (const std::string form : {"stencil", "grid", "volume", "nodes", "linear"}) {
    const Outcome outcome = run("check-device --n 1000 --case " + form);
    EXPECT_EQ(outcome.code, 0) << outcome.out << outcome.err;
    EXPECT_THAT(outcome.out,
                testing::ContainsRegex("result\n" + form + " +[0-9]+ +[-+.e0-9]+  ok\n\n"));
    EXPECT_EQ(outcome.out.find(" ms") == std::string::npos, simulator::present());
  }
}

TEST_F(CheckDevice, PassesAMeshOnWhichTheGpuHasMoreLevels) {
  const Outcome outcome = run("check-device --n 160000 --case 'nodes, lbfgs-multigrid'");
  EXPECT_EQ(outcome.code, 0) << outcome.out << outcome.err;
}

// The first two large copies to the host are the results of the first case's two runs.
TEST_F(CheckDevice, FailsAGpuThatFlipsOneBit) {
  if (!simulator::present()) GTEST_SKIP() << "needs the simulator";
  for (const auto& [copy, complaint] :
       {std::pair{"0", "differs from the CPU"}, {"1", "a second run gave other bits"}}) {
    set_environment(std::string("SECANT_SIMULATOR_FLIP_BIT=") + copy);
    const Outcome outcome = run("check-device --n 1000 --case stencil");
    EXPECT_EQ(outcome.code, 1);
    EXPECT_THAT(outcome.out, testing::HasSubstr(complaint));
    EXPECT_THAT(outcome.out, testing::HasSubstr("Failed cases: 1."));
  }
}

// The simulator under another name, so that the report of speed is printed.
TEST_F(CheckDevice, ReportsTheShareOfBandwidthAndTheGain) {
  if (!simulator::present()) GTEST_SKIP() << "needs the simulator";
  set_environment("SECANT_SIMULATOR_NAME=mock");
  EXPECT_THAT(run("check-device --n 1000 --case stencil").out,
              testing::ContainsRegex("reaches [0-9]+% of that.*a gain of [0-9]+\\.[0-9]"));
}

#endif

}  // namespace
}  // namespace secant::cli
