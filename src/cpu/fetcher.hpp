// Brings the next tile into cache while this one is worked on. Each loop fetches a share, a few
// lines at a time, so that memory is never idle and the arithmetic hides behind it.
#pragma once

#include <array>
#include <cstddef>

#include "backend/backend.hpp"

namespace secant::detail {

class Fetcher {
 public:
  // A loop calls `fetch` once for this many rows.
  static constexpr int block_rows = 32;

  void clear() { count_ = next_ = pace_ = 0, at_ = end_ = nullptr; }

  template <class T>
  void add(const T* array, Range rows) {
    const auto* begin = reinterpret_cast<const char*>(array + rows.begin);
    runs_[count_++] = {begin, begin + rows.size() * sizeof(T)};
    pace_ += sizeof(T);
  }

  // Fetches this many 64ths of what a block of the next tile holds.
  __attribute__((always_inline)) void fetch(int share) {
    constexpr int line = 64;
    if (at_ >= end_) {
      if (next_ == count_) return;
      at_ = runs_[next_].begin;
      end_ = runs_[next_++].end;
    }
    const char* stop = smaller(end_, at_ + pace_ * block_rows * share / 64);
    const char* at = at_;
    for (; at < stop; at += line) __builtin_prefetch(at, 0, 2);
    at_ = at;
  }

 private:
  struct Run {
    const char *begin, *end;
  };

  std::array<Run, max_columns + 5> runs_;
  int count_ = 0, next_ = 0, pace_ = 0;
  const char *at_ = nullptr, *end_ = nullptr;
};
inline int env(const char* n, int d) { return getenv(n) ? atoi(getenv(n)) : d; }
inline const int SC = env("SC", 16), SM = env("SM", 20), SP = env("SP", 32), TWO = env("TWO", 0);

}  // namespace secant::detail
