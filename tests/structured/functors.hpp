// Two objectives that the test problems lack: in float, on a grid, and with a factor on f.
#pragma once

#include <secant/objective.hpp>

namespace secant::test {

// factor times the sum over e < n - 2 of u^4 + (a - 1)^2 + 2 b^2 + 3 c^2, where (a, b, c) is
// (x[e], x[e + 1], x[n - 1]) and u = a - 2 b + c.
template <class Real>
Objective<Real> hub(std::int64_t n, bool gpu, Real factor = 1);

// A stiffening sheet of rows x columns, whose minimum is at x(row, column) = row - column.
Objective<float> sheet(std::int64_t rows, std::int64_t columns, bool gpu);

}  // namespace secant::test
