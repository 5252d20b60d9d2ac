// The loops that secant is measured against, compiled for this very machine.
#include <algorithm>
#include <cmath>

#include "backend/host_memory.hpp"
#include "case.hpp"
#include "chain.hpp"
#include "cpu/executor.hpp"

namespace secant::bench {
namespace {

ChainValue chain_rows(const double* x, double* g, std::int64_t begin, std::int64_t end) {
  double f = 0, norm = 0;
#pragma omp simd reduction(+ : f) reduction(max : norm)
  for (std::int64_t i = begin; i < end; ++i) {
    const double misfit = x[i] - 1, jump = x[i + 1] - x[i], pull = chain_weight(i) * misfit;
    f += pull * misfit + 64 * jump * jump;
    g[i] = pull + 64 * (x[i] - x[i - 1] - jump);
    norm = std::max(norm, std::fabs(g[i]));
  }
  return {f / 2, norm};
}

// Reads `Streams` columns side by side.
template <int Streams>
double read_columns(const double* columns, std::int64_t n, std::int64_t leading, int count) {
  double sum = 0;
  for (int first = 0; first + Streams <= count; first += Streams) {
#pragma omp parallel for simd reduction(+ : sum) simdlen(32) if (parallel : n > 16'000)
    for (std::int64_t i = 0; i < n; ++i) {
      double row = 0;
      for (int j = 0; j < Streams; ++j) row += columns[(first + j) * leading + i];
      sum += row;
    }
  }
  return sum;
}

}  // namespace

ChainValue chain_by_hand(const double* x, double* g, std::int64_t n) {
  g[0] = chain_weight(0) * (x[0] - 1) - 64 * (x[1] - x[0]);
  g[n - 1] = 64 * (x[n - 1] - x[n - 2]);
  double f = (chain_weight(0) * (x[0] - 1) * (x[0] - 1) + 64 * (x[1] - x[0]) * (x[1] - x[0])) / 2;
  double norm = std::max(std::fabs(g[0]), std::fabs(g[n - 1]));
  constexpr std::int64_t piece = 16'384;
  if (n <= piece) {
    const ChainValue rest = chain_rows(x, g, 1, n - 1);
    return {f + rest.f, std::max(norm, rest.gradient_norm)};
  }
#pragma omp parallel for reduction(+ : f) reduction(max : norm)
  for (std::int64_t begin = 1; begin < n - 1; begin += piece) {
    const ChainValue part = chain_rows(x, g, begin, std::min(begin + piece, n - 1));
    f += part.f;
    norm = std::max(norm, part.gradient_norm);
  }
  return {f, norm};
}

// The time to read a double history once, on huge pages, by the quickest of several patterns.
void run_floor(const Case& job) {
  const int columns = 2 * job.options.memory;
  const std::int64_t leading = detail::CpuExecutor::leading_dimension(job.n, sizeof(double));
  const detail::Buffer buffer = detail::allocate_host(leading * columns * sizeof(double));
  auto* history = static_cast<double*>(buffer.get());
  for (int j = 0; j < columns; ++j) {
#pragma omp parallel for
    for (std::int64_t i = 0; i < job.n; ++i) history[j * leading + i] = 1;
  }
  double best = HUGE_VAL;
  for (const auto& [streams, read] :
       {std::pair{2, read_columns<2>}, {5, read_columns<5>}, {10, read_columns<10>}}) {
    if (columns % streams != 0) continue;
    best = std::min(
        best, median_seconds(job, [&, read = read] {
          if (read(history, job.n, leading, columns) != static_cast<double>(job.n * columns)) {
            throw std::logic_error("the floor did not read all of the history");
          }
        }));
  }
  report({{"seconds", best}});
}

}  // namespace secant::bench
