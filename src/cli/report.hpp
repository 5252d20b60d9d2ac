// What `secant solve` prints.
#pragma once

#include <cstdint>
#include <secant/result.hpp>
#include <string>

namespace secant::cli {

struct Report {
  std::string problem;
  std::int64_t n = 0;
  std::string method, device, device_reason;
  Result result = {};
  double seconds = 0;
};

// The text comes in two parts, before the run and after it.
void print_heading(const Report& report);
void print_summary(const Report& report);

void print_json(const Report& report);

}  // namespace secant::cli
