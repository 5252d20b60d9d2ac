// The objective of the speed benchmarks: cheap, and ill-conditioned enough to fill the history.
#pragma once

#include <secant/objective.hpp>

namespace secant::bench {

SECANT_INLINE int chain_weight(std::int64_t i) { return 1 + static_cast<int>(i * 389 & 1023); }

struct ChainTerm {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t i, const T* x) const {
    const T misfit = x[0] - 1, jump = x[1] - x[0];
    return (chain_weight(i) * misfit * misfit + 64 * jump * jump) * 0.5;
  }
};

template <class Real>
Objective<Real> chain_functor(bool on_gpu);

struct ChainValue {
  double f, gradient_norm;
};

// The same by hand, for n >= 2: vectorized, and on OpenMP's threads.
extern "C" ChainValue chain_by_hand(const double* x, double* g, std::int64_t n);

}  // namespace secant::bench
