// The view of a back end for code that runs its own passes over x: the objective, preconditioners,
// and the methods that keep a matrix for each term.
//
// An Executor allocates a device's memory and runs loops on it. It has
//   leading_dimension(n, element_bytes), allocate(bytes), copy(to, from, bytes), stream()
//   keeps_arrays_apart                   see arena.hpp
//   watch_caller().run(out, bytes, f)    f(), which is the user's code and should fill `out`
//   with_device(f)                       f(), with the executor's GPU as the current one
//   for_each(n, op)                      op(i)
//   for_ranges(n, op)                    op(Range), on the host, for pieces that cover [0, n)
//   reduce<N, Maxima>(n, op)             op(i, double* totals); returns the N totals
//   reduce_into<N>(n, op, totals)        the same, left in its own memory with no wait
#pragma once

#include "backend/backend.hpp"

namespace secant::detail {

template <class Executor, class Real>
class ExecutorBackend : public Backend {
 public:
  Executor& executor() { return executor_; }
  const Plan& plan() const { return plan_; }
  Team* team() const { return team_; }  // null in a single process
  // x and the trial point change places when a trial is accepted, so keep this by reference.
  const Arrays<Real>& arrays() const { return arrays_; }
  // Allocates what only an objective that offers no OnePass needs. Call it before set_function.
  virtual void prepare_two_passes() {}

  // Joins this process's values with those of the other ranks, if there are any: the first `maxima`
  // by max, and the rest by their sum.
  void share(double* values, int count, int maxima) {
    if (team_ != nullptr) team_->reduce(values, count, maxima);
  }

 protected:
  template <class... ExecutorArguments>
  explicit ExecutorBackend(const Setup<Real>& setup, ExecutorArguments... arguments)
      : plan_(setup.plan), team_(setup.team), executor_(arguments...) {}

  Plan plan_;
  Team* team_;
  Executor executor_;
  Arrays<Real> arrays_;
};

}  // namespace secant::detail
