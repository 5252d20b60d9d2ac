// Reads any contiguous container, Thrust's among them, without including its header.
#pragma once

#include <cstdint>
#include <iterator>
#include <type_traits>

namespace secant::detail {

template <class T>
T* raw(T* pointer) {
  return pointer;
}

template <class FancyPointer>
auto raw(const FancyPointer& pointer) -> decltype(pointer.get()) {
  return pointer.get();
}

template <class Container>
auto data_of(Container& values) -> decltype(raw(std::data(values))) {
  return raw(std::data(values));
}

template <class Container>
std::int64_t size_of(const Container& values) {
  return static_cast<std::int64_t>(std::size(values));
}

template <class Container>
using ElementOf =
    std::remove_const_t<std::remove_pointer_t<decltype(data_of(std::declval<Container&>()))>>;

// Containers in host memory give plain pointers; Thrust's device containers do not.
template <class Container>
constexpr bool gives_plain_pointer =
    std::is_pointer_v<decltype(std::data(std::declval<Container&>()))>;

}  // namespace secant::detail
