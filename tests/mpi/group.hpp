// The tests run on three ranks, and those of the suites AnyRanks on five. None may use ASSERT,
// which would leave the others waiting.
#pragma once

#include <gmock/gmock.h>

#include <secant/mpi.hpp>

#include "mpi/objectives.hpp"
#include "support/devices.hpp"

namespace secant::test {

// Some ranks, and this one's slice of x.
class Group {
 public:
  // Rank r holds the variables from cuts[r] to cuts[r + 1].
  Group(MPI_Comm communicator, const std::vector<std::int64_t>& cuts, TestDevice local);

  // This rank's part of an array of all the variables.
  template <class Real = double>
  std::vector<Real> part(const std::vector<double>& whole) const {
    return {whole.begin() + own.begin, whole.begin() + own.end};
  }
  template <class Real = double>
  Objective<Real> functor(const Window& window) const {
    return test::functor<Real>(window, n, own, local.is_gpu());
  }
  // A separable function: this slice's share of the sum of cosh((x_i - i % 5) / 2).
  Callback<double> share() const;
  Objective<double> callback(Callback<double> function) const {
    return local.objective<double>(std::move(function), own.size());
  }
  // This rank's share of `count` terms, in multiples of `unit`. It does not follow the slices, and
  // among three ranks the first has none.
  detail::Range terms(std::int64_t count, std::int64_t unit) const;
  // Whether all the ranks have the same bits.
  bool agrees_on(double value) const;

  MPI_Comm communicator;
  int rank = 0, ranks;
  std::int64_t n;
  detail::Range own;
  TestDevice local;
  Mpi device;
};

// Two groups for each rank: all three, and then either the first two or the last alone. Cuts fall
// on multiples of `unit`.
std::vector<Group> groups(std::int64_t n, TestDevice local, std::int64_t unit = 1);

// The first rank alone, the first two, and so on up to all: those that this rank is in. The slices
// are uneven, and among four ranks the second is empty.
std::vector<Group> every_size(std::int64_t n, TestDevice local, std::int64_t unit = 1);

std::vector<double> start(std::int64_t n);

}  // namespace secant::test
