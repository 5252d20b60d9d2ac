#include "cli/progress.hpp"

#include <unistd.h>

#include <cinttypes>
#include <cstdio>

namespace secant::cli {
namespace {

constexpr const char* erase_line = "\r\033[K";
constexpr double seconds_between_lines = 0.1;

}  // namespace

Progress::Progress() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() {
  if (next_time_ > 0) std::fputs(erase_line, stderr);
}

void Progress::show(const Result& so_far) {
  const double now = stopwatch_.seconds();
  next_time_ = now + seconds_between_lines;
  std::fprintf(stderr, "%siteration %" PRId64 "   f %.9e   max |g| %.2e   %.1f s", erase_line,
               so_far.iterations, so_far.f, so_far.gradient_norm, now);
}

}  // namespace secant::cli
