// The callback that secant and all its peers share, compiled for this very machine.
#include <algorithm>
#include <cmath>

#include "chain.hpp"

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

}  // namespace secant::bench
