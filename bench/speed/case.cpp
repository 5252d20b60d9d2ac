#include "case.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iostream>

#include "chain.hpp"

namespace secant::bench {
namespace {

Figures per_iteration(const simulator::Counts& counts, int iterations) {
  const auto each = [&](std::int64_t count) { return static_cast<double>(count) / iterations; };
  return {{"counted_bytes", each(counts.global_bytes_read + counts.global_bytes_written)},
          {"double_operations", each(counts.double_operations)},
          {"launches", each(counts.launches + counts.cublas_calls)},
          {"waits", each(counts.synchronizations)}};
}

double peak_bytes() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word && word != "VmHWM:";) {
  }
  double kilobytes = 0;
  status >> kilobytes;
  return 1024 * kilobytes;
}

const double bytes_at_start = peak_bytes();  // the shared libraries, of which cuBLAS is large

}  // namespace

void report(Figures figures) {
  if (simulator::present()) figures.erase("seconds");  // its time says nothing of a GPU's
  std::cout << "{\"peak_bytes\": " << peak_bytes() - bytes_at_start;
  for (const auto& [name, value] : figures) std::cout << ", \"" << name << "\": " << value;
  std::cout << "}\n" << std::flush;
  std::_Exit(0);
}

double Watch::evaluate(const double* x, double* g) {
  const ChainValue value = chain_by_hand(x, g, job_.n);
  saw_gradient(value.gradient_norm, ++evaluations_);
  return value.f;
}

void Watch::saw_gradient(double norm, std::int64_t evaluations) const {
  if (job_.iterations > 0 || !(norm <= job_.options.gradient_tolerance)) return;
  report({{"seconds", seconds()}, {"evaluations", static_cast<double>(evaluations)}});
}

void Watch::iterated() {
  const std::int64_t timed = ++iterations_ - (job_.options.memory + 2);
  if (job_.iterations == 0) return;
  if (timed == 0) {
    counts_ = simulator::counts();
    start_ = Clock::now();
  }
  if (timed < job_.iterations) return;
  const double each = seconds() / job_.iterations;
  if (simulator::present()) report(per_iteration(simulator::counts() - counts_, job_.iterations));
  report({{"seconds", each}});
}

void Watch::fail() { throw std::runtime_error("the solver ended before the measurement did"); }

double median_seconds(const Case& job, const std::function<void()>& work) {
  std::vector<double> times(std::max(job.iterations, 1));
  work();
  for (double& time : times) {
    const auto start = std::chrono::steady_clock::now();
    work();
    time = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::sort(times.begin(), times.end());
  return times[times.size() / 2];
}

Figures gpu_figures(const Case& job, const std::function<void()>& work) {
  if (!simulator::present()) return {{"seconds", median_seconds(job, work)}};
  work();
  const simulator::Counts before = simulator::counts();
  work();
  return per_iteration(simulator::counts() - before, 1);
}

}  // namespace secant::bench
