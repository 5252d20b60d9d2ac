#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <ctime>

#include "cli/commands.hpp"

namespace secant::cli {
namespace {

std::atomic<int> first_signal{0};
std::atomic<std::time_t> first_time{0};

// `timeout` and job schedulers may send one signal twice over, which must not cost the checkpoint.
void note(int signal) {
  const std::time_t now = std::time(nullptr);
  std::time_t first = 0;
  if (first_time.compare_exchange_strong(first, now)) {
    first_signal = signal;
  } else if (now > first + 1) {
    std::_Exit(exit_code::signal + signal);
  }
}

}  // namespace

void catch_stop_signals() {
  struct sigaction action = {};
  action.sa_handler = note;
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

int stop_signal() { return first_signal; }

}  // namespace secant::cli
