#pragma once

#include <functional>
#include <type_traits>

namespace secant::detail {

// A callback is called in place, so that the caller sees what it does to itself.
template <class Real, class Function, class... Arguments>
auto borrow(Function& function) {
  if constexpr (std::is_invocable_v<Function&, const Real*, Real*, Arguments...>) {
    return std::ref(function);
  } else {
    return function;
  }
}

}  // namespace secant::detail
