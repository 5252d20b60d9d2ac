// For a file of functors that is compiled by nvcc where there is one, and as plain C++ where not.
#pragma once

#include <secant/on_cpu.hpp>
#if SECANT_HAS_CUDA
#include <secant/on_gpu.cuh>
#endif

namespace secant::test {

template <class Real, class Functor>
Objective<Real> on_either(const Functor& functor, [[maybe_unused]] bool gpu) {
#if SECANT_HAS_CUDA
  if (gpu) return on_gpu<Real>(functor);
#endif
  return on_cpu<Real>(functor);
}

}  // namespace secant::test
