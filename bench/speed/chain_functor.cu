// Compiled with no flag for this machine, as a user's functor would be.
#include <secant/on_cpu.hpp>
#if SECANT_HAS_CUDA
#include <secant/on_gpu.cuh>
#endif

#include "chain.hpp"

namespace secant::bench {

template <class Real>
Objective<Real> chain_functor([[maybe_unused]] bool gpu) {
#if SECANT_HAS_CUDA
  if (gpu) return on_gpu<Real>(stencil<2>(ChainTerm()));
#endif
  return on_cpu<Real>(stencil<2>(ChainTerm()));
}

template Objective<float> chain_functor(bool);
template Objective<double> chain_functor(bool);

}  // namespace secant::bench
