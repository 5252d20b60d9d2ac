// What `secant solve` prints.
#pragma once

#include <cstdint>
#include <optional>
#include <secant/check_gradient.hpp>
#include <secant/result.hpp>
#include <string>

namespace secant::cli {

struct Report {
  std::string problem;
  std::int64_t n = 0;
  std::string method, device, device_reason;
  std::optional<GradientCheck> check = {};
  Result result = {};
  double seconds = 0;
};

// The text comes in two parts, before the run and after it.
void print_heading(const Report& report);
void print_summary(const Report& report);

// Without the result, if the gradient check did not pass.
void print_json(const Report& report);

}  // namespace secant::cli
