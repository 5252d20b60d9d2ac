// Carries numbers between the devices of neighbouring ranks. A GPU's pass through host memory, so
// MPI need know nothing of CUDA.
#pragma once

#include "backend/host_array.hpp"
#include "backend/ranks/team.hpp"

namespace secant::detail {

// Items of an array, `pitch` numbers apart: those that `index` lists, or else all.
template <class T>
struct Items {
  SECANT_INLINE T* operator[](std::int64_t k) const { return data + index.or_itself(k) * pitch; }

  T* data;
  std::int64_t pitch;
  IndexView index{};
};

// Packs and unpacks messages. Item t of `to` is set to item t of `from`, or has it added. With
// `lists` it gets those from lists[t] up to lists[t + 1] in turn, which fixes the order of a sum.
template <class T>
struct MoveItems {
  Items<const T> from;
  Items<T> to;
  std::int64_t width;  // the numbers in an item
  bool adds = false;
  IndexView lists{};
  std::int64_t span = 0, spans = 0;  // a call moves `span` numbers, and an item takes `spans` calls

  SECANT_INLINE void operator()(std::int64_t call) const {
    if (width == 1) return move(call, 0, 1);  // constants, since a loop costs more than one number
    const std::int64_t t = spans == 1 ? call : call / spans, first = (call - t * spans) * span;
    move(t, first, smaller(first + span, width));
  }

  SECANT_INLINE void move(std::int64_t t, std::int64_t first, std::int64_t end) const {
    T* target = to[t];
    for (std::int64_t k = lists.or_itself(t); k < lists.or_itself(t + 1); ++k) {
      const T* source = from[k];
      for (std::int64_t w = first; w < end; ++w)
        target[w] = adds ? target[w] + source[w] : source[w];
    }
  }

  template <class Executor>
  void run(const Executor& executor, std::int64_t count) {
    if (count == 0 || width == 0) return;
    span = std::is_same_v<Executor, CpuExecutor> ? 256 : 1;  // a GPU's threads read side by side
    spans = divide_up(width, span);
    executor.for_each(count * spans, *this);
  }
};

// One direction of a trade: how many items go to each rank, or come from it, end to end.
template <class Executor, class T>
class Mailbox {
 public:
  void add(int rank, std::int64_t items) {
    counts_.push_back(items);
    messages_.push_back({rank, nullptr, 0});
    items_ += items;
  }
  std::int64_t items() const { return items_; }
  std::size_t bytes() const { return room_ * sizeof(T); }

  // The device's buffer, for items of so many numbers. It grows to the widest that it has held.
  T* open(const Executor& executor, std::int64_t width) {
    size_ = items_ * width;
    if (size_ > room_) {
      on_device_ = executor.allocate(size_ * sizeof(T));
      on_host_ = is_cpu ? on_device_ : allocate_host(size_ * sizeof(T));
      room_ = size_;
    }
    T* next = static_cast<T*>(on_host_.get());
    for (std::size_t k = 0; k < counts_.size(); next += counts_[k++] * width) {
      messages_[k].data = next;
      messages_[k].bytes = counts_[k] * width * sizeof(T);
    }
    return static_cast<T*>(on_device_.get());
  }

  // Sends what has been put in this buffer, and fills that of `in`. Both must be open.
  void trade(const Executor& executor, Team& team, const Mailbox& in) const {
    if (!is_cpu) executor.copy(on_host_.get(), on_device_.get(), size_ * sizeof(T));
    team.trade(messages_, in.messages_);
    if (!is_cpu) executor.copy(in.on_device_.get(), in.on_host_.get(), in.size_ * sizeof(T));
  }

 private:
  static constexpr bool is_cpu = std::is_same_v<Executor, CpuExecutor>;

  std::vector<std::int64_t> counts_;
  std::vector<Message> messages_;
  std::int64_t items_ = 0, size_ = 0, room_ = 0;
  Buffer on_device_, on_host_;
};

}  // namespace secant::detail
