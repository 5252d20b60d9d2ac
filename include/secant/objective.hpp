// An objective with its type erased: all that the compiled library knows of a user's function.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <secant/detail/window_shape.hpp>

namespace secant {
namespace detail {

// `count` consecutive windows of one grid row, for the CPU.
template <class Real>
struct WindowRun {
  std::int64_t row, column;  // of the first window
  int count;
  const Real* const* x;  // the first window's corner in each of its rows
  Real* values;
  // Null if no gradient is wanted. Partial (r, c) of window t goes to entry t * stride + c % stride
  // of layer r * shape.layers() + c / stride. The gradient is then a sum of shifted layers.
  Real* layers;
};

// From one layer to the next: a tile of the CPU back end, with its halo and margins.
constexpr int layer_length = 1232;

// Terms [begin, end) of `count`. Variable k of term e has its index, and its partial, at
// k * count + e.
template <class Real>
struct TermRun {
  std::int64_t begin, end, count;
  WindowShape shape;  // if the terms are windows
  const Real* x;
  const std::int64_t* index;
  Real* values;
  Real* partials;  // null if no gradient is wanted
  void* stream;
};

template <class Real>
struct WindowLaunch;

}  // namespace detail

// Made by on_cpu<Real>(...) or on_gpu<Real>(...). Its members are not part of the public interface.
template <class Real>
struct Objective {
  bool on_gpu = false;

  // A callback. It returns f, or else leaves it at *f on the device.
  std::function<std::optional<double>(const Real* x, Real* g, double* f, void* stream)> whole;

  // A stencil or a grid.
  std::optional<detail::WindowShape> shape;
  std::function<void(const detail::WindowRun<Real>&)> run_windows;
  std::function<void(const detail::WindowLaunch<Real>&)> launch_windows;

  // Any functor, as terms of `arity` variables.
  int arity = 0;
  std::function<void(const detail::TermRun<Real>&)> run_terms;
  // Elements. The indices go to host memory, term after term.
  std::int64_t count = 0;
  std::function<void(std::int64_t* indices, void* stream)> list_indices;
};

}  // namespace secant
