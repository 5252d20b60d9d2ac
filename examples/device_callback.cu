// An objective with a kernel and a gradient of its own. It queues its work on the solver's stream
// and leaves f on the GPU, so that it never waits. Usage: device_callback [N]
#include <cstdio>
#include <cstdlib>
#include <cub/device/device_reduce.cuh>
#include <secant/cuda.cuh>
#include <vector>

#include "device_array.hpp"

// Term i is exp(x_i) - (2 + i mod 7) x_i, which is least at x_i = ln(2 + i mod 7).
__global__ void terms_and_gradient(int n, const double* x, double* terms, double* g) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i >= n) return;
  const double power = exp(x[i]), slope = 2 + i % 7;
  terms[i] = power - slope * x[i];
  g[i] = power - slope;
}

int main(int argc, char** argv) {
  const long size = argc > 1 ? std::strtol(argv[1], nullptr, 10) : 1'000'000;
  if (size < 1 || size > 1'000'000'000) {
    std::fputs("usage: device_callback [N], where N is from 1 to 1000000000\n", stderr);
    return 2;
  }
  if (const secant::GpuInfo gpu = secant::find_gpu(); !gpu.available) {
    std::fprintf(stderr, "device_callback needs a GPU: %s\n", gpu.description.c_str());
    return 1;
  }
  const int n = static_cast<int>(size);
  const auto terms = device_array<double>(n);
  std::size_t bytes = 0;
  check(cub::DeviceReduce::Sum(nullptr, bytes, terms.get(), terms.get(), n));
  const auto scratch = device_array<char>(bytes);
  cudaStream_t own_stream = nullptr;
  check(cudaStreamCreate(&own_stream));

  const auto objective = [&](const double* x, double* g, double* f, cudaStream_t stream) {
    terms_and_gradient<<<(n + 255) / 256, 256, 0, stream>>>(n, x, terms.get(), g);
    check(cudaGetLastError());
    check(cub::DeviceReduce::Sum(scratch.get(), bytes, terms.get(), f, n, stream));
  };
  std::vector<double> x(n);  // copied in and out; device memory serves as well
  const secant::Result result = secant::minimize(objective, x, {}, secant::Cuda(own_stream));

  check(cudaStreamDestroy(own_stream));
  std::printf("%s; x[0] = %.4f\n", secant::to_string(result.status), x[0]);
  return result.converged() ? 0 : 1;
}
