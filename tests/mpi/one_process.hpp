// Compares a run across ranks with the same in one process.
#pragma once

#include <random>

#include "mpi/group.hpp"

namespace secant::test {

struct Ending {
  Result result;
  std::vector<double> x;
};

// The problem is for the whole x, and so are the options' arrays.
struct Whole {
  Whole(std::vector<double> first, const char* method) : x(std::move(first)) {
    options.method = method;
  }

  Ending solve(const Objective<double>& objective) const {
    return solve(objective, {MPI_COMM_SELF, {0, std::ptrdiff_t(x.size())}, TestDevice(false)},
                 Cpu());
  }
  Ending solve(const Objective<double>& objective, const Group& group) const {
    return solve(objective, group, group.device);
  }
  Ending solve(const Objective<double>& objective, const Group& group, const Device& device) const {
    Ending ending{{}, group.part(x)};
    ending.result =
        minimize(objective, ending.x.data(), group.own.size(), options_for(group), device);
    return ending;
  }

  Options options_for(const Group& group) const {
    Options own = options;
    own.fixed.clear();
    for (const std::int64_t i : options.fixed) {
      if (group.own.holds(i)) own.fixed.push_back(i - group.own.begin);
    }
    if (!upper.empty()) own.upper = group.part(upper);
    return own;
  }

  std::vector<double> x, upper;
  Options options;
};

inline void expect_alike(const Ending& divided, const Ending& single, const Group& group,
                         double tolerance) {
  SCOPED_TRACE(testing::Message() << "on " << group.ranks << " ranks:\n" << divided.result.plan);
  EXPECT_EQ(divided.result.status, single.result.status);
  EXPECT_NEAR(divided.result.f, single.result.f, tolerance * std::fabs(single.result.f));
  EXPECT_TRUE(group.agrees_on(divided.result.f));
  double largest = 0, error = 0;
  for (const double value : single.x) largest = std::max(largest, std::fabs(value));
  for (std::int64_t i = 0; i < group.own.size(); ++i)
    error = std::max(error, std::fabs(divided.x[i] - single.x[group.own.begin + i]));
  EXPECT_LE(error, tolerance * largest);
}

// `count` numbers below `bound`, in no order.
inline std::vector<int> drawn(std::int64_t count, std::int64_t bound, int seed = 0) {
  std::mt19937 random(seed);
  std::vector<int> numbers(count);
  for (int& number : numbers) number = static_cast<int>(random() % bound);
  return numbers;
}

// A sparse matrix of `columns` columns, with up to three entries in each row.
struct SparseRows {
  SparseRows(std::int64_t rows, std::int64_t width) : columns(width) {
    for (std::int64_t row = 0; row < rows; ++row)
      offsets.push_back(offsets.back() + static_cast<int>(row % 4));
    indices = drawn(offsets.back(), columns);
    values = start(offsets.back());
  }
  MatrixView view(detail::Range rows) const {
    std::vector<int> own(&offsets[rows.begin], &offsets[rows.end] + 1);
    const int first = own[0];
    for (int& offset : own) offset -= first;
    return csr(rows.size(), columns, std::move(own), indices.data() + first, values.data() + first);
  }

  std::int64_t columns;
  std::vector<int> offsets{0}, indices;
  std::vector<double> values;
};

}  // namespace secant::test
