// An array in GPU memory. thrust::device_vector does this too, but takes far longer to compile.
#pragma once

#include <cstddef>
#include <memory>
#include <secant/cuda.hpp>
#include <stdexcept>

inline void check(cudaError_t status) {
  if (status != cudaSuccess) throw std::runtime_error(cudaGetErrorString(status));
}

template <class T>
using DeviceArray = std::unique_ptr<T, cudaError_t (*)(void*)>;

template <class T>
DeviceArray<T> device_array(std::size_t size, const T* from = nullptr) {
  T* data = nullptr;
  check(cudaMalloc(&data, size * sizeof(T)));
  DeviceArray<T> array(data, cudaFree);
  if (from != nullptr) check(cudaMemcpy(data, from, size * sizeof(T), cudaMemcpyHostToDevice));
  return array;
}
