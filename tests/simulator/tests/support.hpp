// Device arrays and fault checks for the simulator's own tests.
#pragma once

#include <cuda_runtime.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <vector>

#include "control.hpp"

inline void ok(cudaError_t error) { EXPECT_EQ(error, cudaSuccess); }

template <class T>
class Array {
 public:
  explicit Array(std::size_t size) : size_(size) { ok(cudaMalloc(&data_, size * sizeof(T))); }
  explicit Array(const std::vector<T>& values) : Array(values.size()) {
    ok(cudaMemcpy(data_, values.data(), size_ * sizeof(T), cudaMemcpyHostToDevice));
    ok(cudaDeviceSynchronize());
  }
  Array(const Array&) = delete;
  Array& operator=(const Array&) = delete;
  ~Array() { cudaFree(data_); }

  T* data() const { return data_; }

  std::vector<T> read() const {
    std::vector<T> values(size_);
    ok(cudaMemcpy(values.data(), data_, size_ * sizeof(T), cudaMemcpyDeviceToHost));
    return values;
  }

 private:
  T* data_ = nullptr;
  std::size_t size_;
};

// The counts of some work, once it has run.
template <class Work>
simulator::Counts counted(Work work) {
  const simulator::Counts before = simulator::counts();
  work();
  ok(cudaDeviceSynchronize());
  return simulator::counts() - before;
}

// A fault lasts as long as the process, so the work runs in a child.
template <class Work>
void expect_fault(cudaError_t code, const char* message, Work work) {
  EXPECT_EXIT(
      {
        work();
        std::_Exit(cudaDeviceSynchronize() == code && cudaGetLastError() == code ? 0 : 1);
      },
      testing::ExitedWithCode(0), message);
}
