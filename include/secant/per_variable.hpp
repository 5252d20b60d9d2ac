#pragma once

#include <cstdint>
#include <memory>
#include <secant/detail/contiguous.hpp>
#include <type_traits>
#include <utility>

namespace secant {

// One number for all the variables, or a float or double array with one for each. An array is
// copied when a solver is made, from host memory or from the solver's GPU.
class PerVariable {
 public:
  PerVariable(double value) : value_(value) {}

  PerVariable(const double* data, std::int64_t size) : data_(data), size_(size) {}
  PerVariable(const float* data, std::int64_t size) : data_(data), size_(size), is_float_(true) {}

  // Refers to a named container, and keeps a temporary one alive.
  template <class Container, class = detail::ElementOf<Container>>
  // NOLINTNEXTLINE(bugprone-forwarding-reference-overload): a PerVariable has no ElementOf
  PerVariable(Container&& values) : PerVariable(0.0) {
    if constexpr (std::is_lvalue_reference_v<Container>) {
      *this = PerVariable(detail::data_of(values), detail::size_of(values));
    } else {
      auto kept = std::make_shared<const Container>(std::forward<Container>(values));
      *this = PerVariable(*kept);
      kept_ = std::move(kept);
    }
  }

  bool is_array() const { return size_ >= 0; }
  bool is(double value) const { return !is_array() && value_ == value; }
  double value() const { return value_; }
  const void* data() const { return data_; }
  std::int64_t size() const { return size_; }
  bool is_float() const { return is_float_; }

 private:
  double value_ = 0;
  const void* data_ = nullptr;
  std::int64_t size_ = -1;
  bool is_float_ = false;
  std::shared_ptr<const void> kept_;
};

}  // namespace secant
