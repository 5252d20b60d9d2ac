#pragma once

#include <chrono>
#include <secant/result.hpp>

namespace secant::cli {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// One line on standard error, redrawn in place and erased at the end. Only a terminal gets it.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  bool is_due() const { return on_terminal_ && stopwatch_.seconds() >= next_time_; }
  void show(const Result& so_far);

 private:
  bool on_terminal_;
  Stopwatch stopwatch_;
  double next_time_ = 0;
};

}  // namespace secant::cli
