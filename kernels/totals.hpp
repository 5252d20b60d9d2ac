// Adds up the sums that blocks and slabs leave, in an order fixed by their number.
#pragma once

#include <initializer_list>

#include "runtime.hpp"

namespace secant::detail {

// The most blocks or slabs that a pass is cut into: enough to fill any device several times.
constexpr int max_parts = 2048;

// A row-major table on the device. Its first `maxima` columns are joined by max, and the rest
// added.
struct Parts {
  const double* table;
  int rows, columns, maxima;
  double* totals;
};

// One launch for up to three tables.
void add_up(std::initializer_list<Parts> tables, cudaStream_t stream);

}  // namespace secant::detail
