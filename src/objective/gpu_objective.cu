// Makes a GPU's back end, with the evaluators of the objective's parts.
#include "objective/indexed/list_sums.cuh"
#include "objective/make_part_sum.hpp"
#include "passes.hpp"

namespace secant {
namespace detail {
namespace {

void fetch_from_gpu(void* to, const void* from, std::size_t bytes, void* stream) {
  copy_and_wait(to, from, bytes, static_cast<cudaStream_t>(stream));
}

// Waits for the stream, whose work may still be writing an index.
PartContext gpu_context(const Plan& plan, void* stream) {
  check(cudaStreamSynchronize(static_cast<cudaStream_t>(stream)), "cudaStreamSynchronize");
  return {plan, nullptr, nullptr, stream, is_gpu_memory, fetch_from_gpu, require_on_this_gpu};
}

template <class Real>
std::unique_ptr<Backend> gpu_backend(const Setup<Real>& setup, CallersQueue queue) {
  const auto make = [&](const Setup<Real>& with_margins) {
    return make_cuda_backend(with_margins, queue);
  };
  return with_objective<CudaExecutor>(setup, make, gpu_context, queue.stream);
}

}  // namespace
}  // namespace detail

std::unique_ptr<detail::Backend> Cuda::make_backend(const detail::Setup<float>& setup) const {
  return detail::gpu_backend(setup, {stream_, take_callers_error_});
}

std::size_t Cuda::bytes_for_parts(const detail::Setup<float>& setup) const {
  return detail::part_bytes<detail::CudaExecutor>(setup.parts,
                                                  detail::gpu_context(setup.plan, stream_));
}

std::unique_ptr<detail::Backend> Cuda::make_backend(const detail::Setup<double>& setup) const {
  return detail::gpu_backend(setup, {stream_, take_callers_error_});
}

std::size_t Cuda::bytes_for_parts(const detail::Setup<double>& setup) const {
  return detail::part_bytes<detail::CudaExecutor>(setup.parts,
                                                  detail::gpu_context(setup.plan, stream_));
}

}  // namespace secant
