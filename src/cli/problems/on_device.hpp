// For sources that nvcc compiles if there is one: an objective and its data, on the CPU or the GPU.
#pragma once

#include <memory>
#include <secant/on_cpu.hpp>
#include <vector>
#if SECANT_HAS_CUDA
#include <secant/cuda.cuh>
#endif

namespace secant::problems {

template <class Form>
Objective<double> on_device(const Form& form, [[maybe_unused]] bool gpu) {
#if SECANT_HAS_CUDA
  if (gpu) return on_gpu<double>(form);
#endif
  return on_cpu<double>(form);
}

template <class T>
std::shared_ptr<const T> kept_where_x_is(std::vector<T> values, [[maybe_unused]] bool gpu) {
#if SECANT_HAS_CUDA
  if (gpu) {
    const std::size_t bytes = values.size() * sizeof(T);
    const std::shared_ptr<void> memory = detail::allocate_device(bytes);
    detail::copy_and_wait(memory.get(), values.data(), bytes, nullptr);
    return std::static_pointer_cast<const T>(memory);
  }
#endif
  const auto kept = std::make_shared<std::vector<T>>(std::move(values));
  return {kept, kept->data()};
}

}  // namespace secant::problems
