#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <secant/detail/window_shape.hpp>

namespace secant::detail {

// One allocation, on the host or on a GPU, with its way of being freed.
using Buffer = std::shared_ptr<void>;

// Hands out consecutive pieces of a buffer. With no buffer it only adds up their sizes, so one
// function both measures a workspace and lays it out.
class Arena {
 public:
  explicit Arena(void* base = nullptr) : base_(static_cast<std::byte*>(base)) {}

  void* take_bytes(std::int64_t bytes) {
    constexpr std::int64_t cache_line = 64;
    std::byte* piece = base_ == nullptr ? nullptr : base_ + used_;
    used_ += static_cast<std::size_t>(round_up(bytes, cache_line));
    return piece;
  }
  template <class T>
  T* take(std::int64_t count) {
    return static_cast<T*>(take_bytes(count * std::int64_t{sizeof(T)}));
  }
  std::size_t used() const { return used_; }

 private:
  std::byte* base_;
  std::size_t used_ = 0;
};

// Allocates what lay_out(arena) takes, and calls it again to hand that out.
template <class Executor, class LayOut>
Buffer allocate_for(Executor& executor, const LayOut& lay_out) {
  Arena measure;
  lay_out(measure);
  Buffer buffer = executor.allocate(measure.used());
  Arena arena(buffer.get());
  lay_out(arena);
  return buffer;
}

}  // namespace secant::detail
