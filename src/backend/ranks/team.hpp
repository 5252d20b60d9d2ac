// The processes that hold the slices of x, as the rest of the library sees them. All members
// make the same calls, in the same order.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <secant/result.hpp>
#include <string>

#include "backend/ranks/slices.hpp"

namespace secant::detail {

// Bytes in host memory that go to a rank, or come from it.
struct Message {
  int rank;
  void* data;
  std::size_t bytes;
};

// Lists of integers, by the rank that they go to or come from.
using Parcels = std::map<int, std::vector<std::int64_t>>;

class Team {
 public:
  virtual ~Team() = default;

  virtual const Slices& slices() const = 0;  // of x
  std::int64_t n() const { return slices().total(); }
  virtual int rank() const = 0;
  // Rank 0's text, of which the first 4095 characters travel.
  virtual std::string from_first_rank(const std::string& own) = 0;
  // The name of this rank's own file, such as file.2-of-4.
  virtual std::string own_file(const std::string& file) const = 0;

  // Replaces the first `maxima` values by the largest of all members', and the rest by the sums.
  // Throws on every member if any has failed.
  virtual void reduce(double* values, int count, int maxima) = 0;
  // Waits for the others. A call that the user may make on only some ranks must begin with this,
  // which also frees those that are waiting in `trade`.
  virtual void meet() = 0;
  bool agrees_on(double value) {
    double extremes[] = {value, -value};
    reduce(extremes, 2, 2);
    return extremes[0] == -extremes[1];
  }
  // Call it in a catch block. Makes the others throw at their next wait, with the exception's
  // message.
  virtual void abandon() noexcept = 0;

  // For set-up. The first lays each member's `count` items end to end. The second hands each parcel
  // to its rank, which need not expect it, and makes the two neighbours.
  virtual Slices line_up(std::int64_t count) = 0;
  virtual Parcels deliver(const Parcels& out) = 0;
  // Sends to neighbours and receives from them, and waits for that alone.
  virtual void trade(const std::vector<Message>& out, const std::vector<Message>& in) = 0;

  // Wraps on_iteration so that it always returns true. A false or an exception takes effect at the
  // next `reduce`, since the other ranks may be waiting for this one inside their objective.
  using OnIteration = std::function<bool(const Iteration&)>;
  virtual OnIteration defer(OnIteration on_iteration) = 0;
  // Whether a `reduce` has brought such a false since this was last asked.
  virtual bool take_stop() = 0;
};

// Team::reduce, and its simplest cases. `team` may be null.
template <std::size_t N>
std::array<double, N> over_ranks(Team* team, std::array<double, N> values, int maxima = 0) {
  if (team != nullptr) team->reduce(values.data(), N, maxima);
  return values;
}
inline double sum_over(Team* team, double value) { return over_ranks<1>(team, {value})[0]; }
inline double max_over(Team* team, double value) { return over_ranks<1>(team, {value}, 1)[0]; }
inline bool on_any_rank(Team* team, bool holds) { return max_over(team, holds ? 1 : 0) > 0; }

// Runs call(). If it throws on one member of a team, it throws on all. `team` may be null.
template <class Call>
auto together(Team* team, const Call& call) {
  try {
    return call();
  } catch (...) {
    if (team != nullptr) team->abandon();
    throw;
  }
}

}  // namespace secant::detail
