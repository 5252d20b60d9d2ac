#include "backend/errors.hpp"

#include <iomanip>
#include <secant/result.hpp>

namespace secant::detail {

void refuse_size(double needed, double available, const char* memory) {
  constexpr double gigabyte = 1e9;
  throw OutOfMemory(text(std::fixed, std::setprecision(0), "secant: needs ", needed, " bytes (",
                         std::setprecision(2), needed / gigabyte, " GB) of ", memory,
                         " memory, and ", available / gigabyte,
                         " GB are available; try a smaller n or memory, or a float32 history"));
}

}  // namespace secant::detail
