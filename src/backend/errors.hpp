#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace secant::detail {

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw std::invalid_argument(text("secant: ", parts...));
}

// Throws OutOfMemory. `memory` is "host" or "GPU".
[[noreturn]] void refuse_size(double needed, double available, const char* memory);

}  // namespace secant::detail
