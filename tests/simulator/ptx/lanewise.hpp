// Turns a function of scalars into an instruction for a warp.
#pragma once

#include <type_traits>
#include <utility>

#include "ptx/warp.hpp"

namespace simulator {

template <class T>
inline constexpr Width width_of = std::is_same_v<T, bool> ? Width::predicate
                                  : sizeof(T) == 8        ? Width::wide
                                                          : Width::narrow;

template <class T>
struct Lanes {
  Lanes(const Warp& warp, Register where) : values(warp.lanes<T>(where)) {}
  T operator[](int lane) const { return values[lane]; }
  const T* values;
};

template <>
struct Lanes<bool> {
  Lanes(const Warp& warp, Register where) : bits(warp.predicate(where)) {}
  bool operator[](int lane) const { return (bits >> lane & 1) != 0; }
  Mask bits;
};

template <class Result, class F, class... Sources>
void map_lanes(const Warp& warp, Register where, F f, Sources... sources) {
  if constexpr (std::is_same_v<Result, bool>) {
    Mask bits = 0;
    for (int lane = 0; lane < warp_size; ++lane) bits |= Mask{f(sources[lane]...)} << lane;
    warp.set_predicate(where, bits);
  } else if (Result* results = warp.lanes<Result>(where); warp.active == all_lanes) {
#pragma omp simd
    for (int lane = 0; lane < warp_size; ++lane) results[lane] = f(sources[lane]...);
  } else {
    for (Mask left = warp.active; left; left &= left - 1) {
      results[first_lane(left)] = f(sources[first_lane(left)]...);
    }
  }
}

template <class F, class Signature = decltype(&F::operator())>
struct Lanewise;

template <class F, class R, class... Arguments>
struct Lanewise<F, R (F::*)(Arguments...) const> {
  using Result = R;

  template <std::size_t... k>
  static Handler handler(F f, std::index_sequence<k...>) {
    static const F kept = f;  // a lambda without captures, which C++17 cannot make from its type
    return [](Warp& warp, const Instruction& instruction) {
      map_lanes<R>(warp, instruction.results[0], kept,
                   Lanes<Arguments>(warp, instruction.sources[k])...);
    };
  }
};

}  // namespace simulator
