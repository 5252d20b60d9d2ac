// on_gpu<Real>(function) makes an Objective for the GPU from a functor or a callback.
#pragma once

#include <algorithm>
#include <secant/cuda.hpp>
#include <secant/detail/window_kernel.cuh>
#include <secant/on_cpu.hpp>
#include <vector>

// If a term calls a host function, nvcc only warns, and builds a kernel that computes nothing.
#ifdef __NVCC__
#pragma nv_diag_error 20011, 20013
#endif

namespace secant {
namespace detail {

inline unsigned blocks_for(std::int64_t threads) {
  return static_cast<unsigned>(divide_up(threads, block_threads));
}

__device__ inline std::int64_t thread_index() {
  return std::int64_t{blockIdx.x} * block_threads + threadIdx.x;
}

template <int K, class Real, class Term>
__global__ void __launch_bounds__(block_threads)
    term_kernel(const TermRun<Real> run, const SECANT_IN_PLACE Term term) {
  const std::int64_t e = run.begin + thread_index();
  if (e >= run.end) return;
  if (run.partials == nullptr) return evaluate_term<Real, K, false>(term, run, e);
  evaluate_term<Real, K, true>(term, run, e);
}

template <int K, class Real, class Term>
void launch_terms(const Term& term, const TermRun<Real>& run) {
  const auto stream = static_cast<cudaStream_t>(run.stream);
  term_kernel<K><<<blocks_for(run.end - run.begin), block_threads, 0, stream>>>(run, term);
  check(cudaGetLastError(), "the launch of the objective's terms");
}

template <int Height, int Width, int Stride, class Real, class Term>
void launch_windows(const Term& term, const WindowLaunch<Real>& launch) {
  constexpr auto kernel = window_kernel<Height, Width, Stride, Real, Term>;
  constexpr int granted_unasked = 48 << 10;
  if (launch.memory.size > granted_unasked) {
    check(cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize,
                               launch.most_shared_bytes),
          "cudaFuncSetAttribute");
  }
  const auto stream = static_cast<cudaStream_t>(launch.stream);
  kernel<<<launch.blocks, block_threads, launch.memory.size, stream>>>(launch, term);
  check(cudaGetLastError(), "the launch of the objective's windows");
}

template <int K, class Index>
__global__ void index_kernel(const Index index, std::int64_t count, std::int64_t* indices) {
  const std::int64_t i = thread_index();
  if (i < count) indices[i] = static_cast<std::int64_t>(index(i / K, static_cast<int>(i % K)));
}

// Brings `count` indices to the host.
template <int K, class Index>
void fetch_indices(const Index& index, std::int64_t count, std::int64_t* to, cudaStream_t stream) {
  if constexpr (is_index_functor<Index>) {
    const std::shared_ptr<void> listed = allocate_device(count * sizeof(std::int64_t));
    index_kernel<K><<<blocks_for(count), block_threads, 0, stream>>>(
        index, count, static_cast<std::int64_t*>(listed.get()));
    check(cudaGetLastError(), "the launch of the objective's index");
    copy_and_wait(to, listed.get(), count * sizeof(std::int64_t), stream);
  } else {
    std::vector<std::decay_t<decltype(*index_data(index))>> given(count);
    copy_and_wait(given.data(), index_data(index), count * sizeof(given[0]), stream);
    std::copy(given.begin(), given.end(), to);
  }
}

}  // namespace detail

template <class Real, int Height, int Width, int Stride, class Term>
Objective<Real> on_gpu(Grid<Height, Width, Stride, Term> functor) {
  Objective<Real> objective = detail::describe<Real>(functor);
  objective.on_gpu = true;
  objective.launch_windows = [term = functor.term](const detail::WindowLaunch<Real>& launch) {
    detail::launch_windows<Height, Width, Stride>(term, launch);
  };
  objective.run_terms = [term = functor.term](const detail::TermRun<Real>& run) {
    detail::launch_terms<Height * Width>(detail::WindowAsElement<Term>{term, run.shape}, run);
  };
  return objective;
}

template <class Real, int K, class Term, class Index>
Objective<Real> on_gpu(Elements<K, Term, Index> functor) {
  Objective<Real> objective = detail::describe<Real>(functor);
  objective.on_gpu = true;
  objective.run_terms = [term = functor.term](const detail::TermRun<Real>& run) {
    detail::launch_terms<K>(term, run);
  };
  objective.list_indices = [count = functor.count, index = std::move(functor.index)](
                               std::int64_t* indices, void* stream) {
    detail::fetch_indices<K>(index, count * K, indices, static_cast<cudaStream_t>(stream));
  };
  return objective;
}

// x and g are in device memory, and the callback queues its work on the stream. It is either
//   double(const Real* x, Real* g, cudaStream_t), which returns f, or
//   void(const Real* x, Real* g, double* f, cudaStream_t), which leaves f on the device and so
//   saves a wait.
template <class Real, class Callback>
Objective<Real> on_gpu(Callback callback) {
  constexpr bool leaves_f =
      std::is_invocable_v<Callback&, const Real*, Real*, double*, cudaStream_t>;
  static_assert(
      leaves_f || std::is_invocable_r_v<double, Callback&, const Real*, Real*, cudaStream_t>,
      "on a GPU, an objective is a stencil, a grid, elements, "
      "double(const Real* x, Real* g, cudaStream_t), or "
      "void(const Real* x, Real* g, double* f, cudaStream_t)");
  Objective<Real> objective;
  objective.on_gpu = true;
  objective.whole = [callback = std::move(callback)](
                        const Real* x, Real* g, [[maybe_unused]] double* f,
                        void* stream) mutable -> std::optional<double> {
    if constexpr (leaves_f) {
      callback(x, g, f, static_cast<cudaStream_t>(stream));
      return std::nullopt;
    } else {
      return callback(x, g, static_cast<cudaStream_t>(stream));
    }
  };
  return objective;
}

template <class Real>
Objective<Real> on_gpu(Objective<Real> objective) {
  return objective;
}

}  // namespace secant
