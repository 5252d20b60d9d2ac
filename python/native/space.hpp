// Arrays of x's shape and type, on their way to and from Python.
#pragma once

#include <nanobind/ndarray.h>

#include <array>
#include <cstdint>
#include <mutex>
#include <numeric>
#include <stdexcept>
#include <utility>
#include <vector>

#include "place.hpp"

namespace secant::python {

namespace nb = nanobind;

// Converts to the float* or double* that a solver takes.
struct Address {
  void* data;
  template <class Real>
  operator Real*() const {
    return static_cast<Real*>(data);
  }
};

// A caller's array, kept alive.
struct View {
  nb::ndarray<nb::ro> array;

  // 32 or 64, or 0 for any other type.
  int bits() const {
    if (array.dtype() == nb::dtype<float>()) return 32;
    return array.dtype() == nb::dtype<double>() ? 64 : 0;
  }

  std::vector<std::int64_t> shape() const {
    return {array.shape_ptr(), array.shape_ptr() + array.ndim()};
  }

  bool is_contiguous() const {
    std::size_t step = 1;
    for (std::size_t k = array.ndim(); k-- > 0; step *= array.shape(k)) {
      if (array.shape(k) > 1 && array.stride(k) != static_cast<std::int64_t>(step)) {
        return array.size() == 0;
      }
    }
    return true;
  }
};

using Memory = std::shared_ptr<void>;
using Exported = nb::ndarray<nb::array_api>;

class Space {
 public:
  Space(std::shared_ptr<Place> place, std::vector<std::size_t> shape, int bits)
      : place_(std::move(place)), shape_(std::move(shape)), bits_(bits) {}

  const Place& place() const { return *place_; }
  bool is_float() const { return bits_ == 32; }
  std::int64_t size() const {
    return static_cast<std::int64_t>(
        std::accumulate(shape_.begin(), shape_.end(), std::size_t{1}, std::multiplies<>()));
  }
  std::size_t bytes() const { return size() * (bits_ / 8); }

  // Runs `work` without the GIL, one thread at a time.
  void compute(const std::function<void()>& work) {
    const nb::gil_scoped_release release;
    const std::lock_guard lock(mutex_);
    place_->visit(work);
  }

  Address read(const View& view) const { return read(view, size()); }
  Address read(const View& view, std::int64_t count) const {
    if (view.bits() != bits_ || !view.is_contiguous() ||
        static_cast<std::int64_t>(view.array.size()) != count) {
      throw std::invalid_argument("secant: the array has the wrong type, size or layout");
    }
    return {const_cast<void*>(view.array.data())};
  }

  // Room for an array that Python may keep for good. Most are dropped at once, so the last two are
  // used again: new pages, and cudaMalloc, cost more than the copy that fills them.
  Memory take() {
    for (const Memory& memory : recent_) {
      if (memory.use_count() != 1) continue;
      place_->reclaim();
      return memory;
    }
    std::swap(recent_[0], recent_[1]);
    return recent_[0] = place_->allocate(bytes());
  }

  Memory copy_of(const void* values) {
    Memory memory = take();
    place_->copy(memory.get(), values, bytes());
    return memory;
  }

  // Needs the GIL.
  Exported give(const Memory& memory) const {
    const nb::capsule owner(new Memory(memory),
                            [](void* kept) noexcept { delete static_cast<Memory*>(kept); });
    return {memory.get(),
            shape_.size(),
            shape_.data(),
            owner,
            nullptr,
            is_float() ? nb::dtype<float>() : nb::dtype<double>(),
            place_->device().is_gpu() ? nb::device::cuda::value : nb::device::cpu::value,
            place_->index()};
  }

 private:
  std::shared_ptr<Place> place_;
  std::vector<std::size_t> shape_;
  int bits_;
  std::array<Memory, 2> recent_;
  std::mutex mutex_;
};

}  // namespace secant::python
