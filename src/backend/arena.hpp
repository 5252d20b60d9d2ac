#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <secant/detail/window_shape.hpp>
#include <secant/result.hpp>
#include <vector>

namespace secant::detail {

// Memory on the host or on a GPU, with its way of being freed.
using Buffer = std::shared_ptr<void>;

// Hands out the arrays of a workspace. With no source it only adds up their sizes, so one function
// both measures a workspace and lays it out.
class Arena {
 public:
  // The memory for an array, which is `offset` bytes into the workspace.
  using Source = std::function<void*(std::size_t offset, std::size_t bytes)>;

  explicit Arena(Source source = nullptr) : source_(std::move(source)) {}

  // The array starts on a cache line, and has at least `margin` bytes of its own before that.
  void* take_bytes(std::int64_t bytes, std::int64_t margin = 0) {
    constexpr std::int64_t cache_line = 64;
    margin = round_up(margin, cache_line);
    const std::size_t offset = used_;
    used_ += static_cast<std::size_t>(margin + round_up(bytes, cache_line));
    if (!source_) return nullptr;
    return static_cast<std::byte*>(source_(offset, margin + bytes)) + margin;
  }
  template <class T>
  T* take(std::int64_t count) {
    return static_cast<T*>(take_bytes(count * std::int64_t{sizeof(T)}));
  }
  std::size_t used() const { return used_; }

 private:
  Source source_;
  std::size_t used_ = 0;
};

// Allocates what lay_out(arena) takes, and calls it again to hand that out. The arrays share one
// allocation, unless the executor keeps them apart; no code may rely on either.
template <class Executor, class LayOut>
Buffer allocate_for(Executor& executor, const LayOut& lay_out) {
  Arena measure;
  lay_out(measure);
  if constexpr (Executor::keeps_arrays_apart) {
    try {
      const auto arrays = std::make_shared<std::vector<Buffer>>();
      Arena arena([&](std::size_t /*offset*/, std::size_t bytes) {
        return bytes == 0 ? nullptr : arrays->emplace_back(executor.allocate(bytes)).get();
      });
      lay_out(arena);
      return arrays;
    } catch (const OutOfMemory&) {
      executor.refuse_size(measure.used());  // of the whole, and not of the array that failed
    }
  } else {
    Buffer buffer = executor.allocate(measure.used());
    Arena arena([&](std::size_t offset, std::size_t /*bytes*/) {
      return static_cast<std::byte*>(buffer.get()) + offset;
    });
    lay_out(arena);
    return buffer;
  }
}

}  // namespace secant::detail
