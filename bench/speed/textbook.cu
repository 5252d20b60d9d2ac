// The baselines on a GPU: the two-loop recursion as a textbook would write it on cuBLAS, and a
// kernel that only reads the history.
#include <cublas_v2.h>

#include <deque>
#include <secant/on_gpu.cuh>

#include "case.hpp"
#include "chain.hpp"

namespace secant::bench {
namespace {

using detail::block_threads;
using detail::check;

void check(cublasStatus_t status) {
  if (status != CUBLAS_STATUS_SUCCESS) throw CudaError(cublasGetStatusString(status));
}

class DeviceVector {
 public:
  explicit DeviceVector(std::int64_t n) : memory_(detail::allocate_device(n * sizeof(double))) {
    check(cudaMemset(memory_.get(), 0, n * sizeof(double)), "cudaMemset");
  }
  operator double*() const { return static_cast<double*>(memory_.get()); }

 private:
  std::shared_ptr<void> memory_;
};

// Adds to *total, in any order: a baseline need not repeat its bits.
__device__ void add_to_total(double value, double* total) {
  value = detail::join_warp(value, [](double a, double b) { return a + b; });
  if (threadIdx.x % detail::warp_threads == 0) atomicAdd(total, value);
}

__global__ void chain_kernel(const double* x, double* g, std::int64_t n, double* f) {
  double sum = 0;
  for (std::int64_t i = detail::thread_index(); i < n;
       i += std::int64_t{gridDim.x} * block_threads) {
    const double jump = i + 1 < n ? x[i + 1] - x[i] : 0, before = i > 0 ? x[i] - x[i - 1] : 0;
    const double pull = i + 1 < n ? chain_weight(i) * (x[i] - 1) : 0;
    sum += (pull * (x[i] - 1) + 64 * jump * jump) / 2;
    g[i] = pull + 64 * (before - jump);
  }
  add_to_total(sum, f);
}

__global__ void read_kernel(const double2* history, std::int64_t count, double* total) {
  double sum = 0;
#pragma unroll 4
  for (std::int64_t i = detail::thread_index(); i < count;
       i += std::int64_t{gridDim.x} * block_threads) {
    const double2 pair = history[i];
    sum += pair.x + pair.y;
  }
  add_to_total(sum, total);
}

// launch(blocks, total) starts one of the two kernels above.
template <class Launch>
double total_of(std::int64_t threads, const Launch& launch) {
  static const DeviceVector total(1);
  check(cudaMemsetAsync(total, 0, sizeof(double)), "cudaMemsetAsync");
  launch(std::min(detail::blocks_for(threads), 2048U), total);
  check(cudaGetLastError(), "a launch");
  double result = 0;
  detail::copy_and_wait(&result, total, sizeof result, nullptr);
  return result;
}

class Blas {
 public:
  explicit Blas(std::int64_t n) : n_(static_cast<int>(n)) { check(cublasCreate(&handle_)); }
  Blas(const Blas&) = delete;
  ~Blas() { cublasDestroy(handle_); }

  double dot(const double* a, const double* b) const {
    double result = 0;
    check(cublasDdot(handle_, n_, a, 1, b, 1, &result));
    return result;
  }
  void add(double factor, const double* from, double* to) const {
    check(cublasDaxpy(handle_, n_, &factor, from, 1, to, 1));
  }
  void copy(const double* from, double* to) const {
    check(cublasDcopy(handle_, n_, from, 1, to, 1));
  }
  void scale(double factor, double* x) const { check(cublasDscal(handle_, n_, &factor, x, 1)); }

 private:
  int n_;
  cublasHandle_t handle_ = nullptr;
};

}  // namespace

void run_gpu_floor(const Case& job) {
  const std::int64_t pairs = job.n * job.options.memory;
  const DeviceVector history(2 * pairs);
  report(gpu_figures(job, [&] {
    total_of(pairs, [&](unsigned blocks, double* total) {
      read_kernel<<<blocks, block_threads>>>(reinterpret_cast<double2*>(+history), pairs, total);
    });
  }));
}

void run_textbook(const Case& job) {
  struct Pair {
    DeviceVector s, y;
    double sy = 0, alpha = 0;
  };
  const std::int64_t n = job.n;
  const Blas blas(n);
  const DeviceVector x(n), g(n), d(n);
  const auto evaluate = [&] {
    return total_of(n, [&](unsigned blocks, double* f) {
      chain_kernel<<<blocks, block_threads>>>(x, g, n, f);
    });
  };
  std::deque<Pair> pairs;
  Watch watch(job);
  double f = evaluate(), gamma = 1 / std::sqrt(blas.dot(g, g));
  for (std::int64_t evaluations = 1; evaluations < job.options.max_iterations;) {
    blas.copy(g, d);
    for (auto pair = pairs.rbegin(); pair != pairs.rend(); ++pair) {
      pair->alpha = blas.dot(pair->s, d) / pair->sy;
      blas.add(-pair->alpha, pair->y, d);
    }
    blas.scale(gamma, d);
    for (const Pair& pair : pairs) blas.add(pair.alpha - blas.dot(pair.y, d) / pair.sy, pair.s, d);

    const bool is_full = static_cast<int>(pairs.size()) == job.options.memory;
    Pair pair = is_full ? pairs.front() : Pair{DeviceVector(n), DeviceVector(n)};
    if (is_full) pairs.pop_front();
    blas.copy(g, pair.y);
    const double slope = blas.dot(g, d), f_before = f;
    double length = 1;
    blas.add(-1, d, x);
    for (++evaluations; (f = evaluate()) > f_before - 1e-4 * length * slope; ++evaluations) {
      blas.add(length /= 2, d, x);
    }
    // Both s and y are stored negated, which BFGS does not notice.
    blas.copy(d, pair.s);
    if (length != 1) blas.scale(length, pair.s);
    blas.add(-1, g, pair.y);
    pair.sy = blas.dot(pair.s, pair.y);
    gamma = pair.sy / blas.dot(pair.y, pair.y);
    pairs.push_back(pair);
    watch.saw_gradient(std::sqrt(blas.dot(g, g)), evaluations);
    watch.iterated();
  }
}

}  // namespace secant::bench
