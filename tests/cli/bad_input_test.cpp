// Mistakes and failures: the exit code, and a message that names the cause.
#include <fstream>

#include "cli/program.hpp"

namespace secant::cli {
namespace {

using testing::HasSubstr;

class Refusal : public Program {
 protected:
  void expect(int code, const std::string& arguments, const std::string& cause) {
    SCOPED_TRACE(arguments);
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.code, code);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_THAT(outcome.err, testing::Not(HasSubstr("secant: secant:")));
  }
};

TEST_F(Refusal, OfAWrongCommand) {
  expect(2, "", "solve");
  expect(2, "minimize", "minimize");
  expect(2, "list things", "things");
  expect(2, "solve", "NAME");
  expect(2, "solve WOOD", "did you mean WOODS?");
  expect(2, "solve WOODS --colour red", "--colour");
}

TEST_F(Refusal, OfAWrongSize) {
  expect(2, "solve WOODS --n 10", "8 and 12");
  for (const std::string n : {"0", "-4", "4.5", "4x", "nan", "1e30", "''"}) {
    expect(2, "solve WOODS --n " + n, "whole number");
  }
}

// At a size that no machine holds, which shows that nothing is allocated first.
TEST_F(Refusal, OfAWrongOption) {
  const std::string solve = "solve WOODS --n 1e13 ";
  expect(2, solve + "--device tpu", "tpu");
  expect(2, solve + "--method newton", "newton");
  expect(2, solve + "--memory 0", "memory");
  expect(2, solve + "--memory ten", "ten");
  expect(2, solve + "--memory", "memory");
  expect(2, solve + "--gradient-tolerance -1", "gradient_tolerance");
  expect(2, solve + "--stop never", "absolute");
  expect(2, solve + "--one-pass maybe", "maybe");
}

TEST_F(Refusal, OfASizeThatDoesNotFit) {
  for (const std::string name : {"WOODS", "ARWHEAD", "POWER", "MSQRTALS"}) {
    expect(3, "solve " + name + " --n 1e14", "bytes");
    expect(3, "solve " + name + " --n 1e14 --device cpu", "bytes");
  }
}

TEST_F(Refusal, OfAGpuThatCannotBeUsed) {
  expect(2, "solve POWER --device cuda", "POWER runs on the CPU only");
  expect(2, "solve WOODS --method bfgs --device cuda", "bfgs runs on the CPU only");
  hide_gpu();
  expect(2, "solve WOODS --n 1e13 --device cuda", "no GPU");
}

TEST_F(Refusal, OfAFileThatCannotBeUsed) {
  const std::string solve = "solve WOODS --device cpu --json ";
  expect(3, solve + "--output missing/x", "missing/x");
  expect(3, solve + "--output .", "directory");
  expect(3, solve + "--checkpoint missing/saved", "missing/saved");
  expect(3, solve + "--resume absent", "absent");
  std::ofstream(folder / "letter") << "not a checkpoint";
  expect(3, solve + "--resume letter", "letter");
  expect(3, solve + ">/dev/full", "standard output");
  expect(3, solve + "--output /dev/full >result", "/dev/full");
  EXPECT_THAT(text_of("result"), HasSubstr("converged"));
}

TEST_F(Refusal, LeavesFilesAsTheyWere) {
  std::ofstream(folder / "kept") << "an earlier answer";
  expect(2, "solve WOODS --memory 0 --output kept", "memory");
  expect(2, "solve WOODS --resume kept --output ./kept", "overwrite");
  EXPECT_EQ(text_of("kept"), "an earlier answer");
}

}  // namespace
}  // namespace secant::cli
