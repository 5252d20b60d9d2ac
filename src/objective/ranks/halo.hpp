// Carries x to a rank's LocalSpace, and sums such as the gradient back to their owners. In a single
// process, and on a rank with no ghosts, the slice serves as the local array and nothing is copied.
#pragma once

#include "backend/ranks/exchange.hpp"
#include "backend/row_operations.hpp"
#include "objective/ranks/local_space.hpp"

namespace secant::detail {

class Halo {
 public:
  explicit Halo(LocalSpace variables) : space(std::move(variables)) {}
  virtual ~Halo() = default;

  const LocalSpace space;
};

// Arrays are where x lives. All ranks make each call together.
template <class Executor, class Real>
class HaloOn final : public Halo {
 public:
  HaloOn(const Executor& executor, LocalSpace variables)
      : Halo(std::move(variables)),
        executor_(executor),
        exchange_(&executor, space.is_seamless() ? nullptr : space.team(), space.links()),
        memory_(&executor) {
    if (space.size() == space.own().size()) return;
    x_ = memory_.template take<Real>(space.size());
    sums_ = memory_.template take<Real>(space.size());
    executor.for_each(space.size(), Fill<Real>{x_, 0});
  }

  std::size_t bytes() const { return memory_.bytes() + exchange_.bytes(); }

  // The local array for this slice of x. It is valid until the next call.
  const Real* fetch(const Real* x) { return fetch_into(x_, x); }
  // The same in memory that `kept` owns.
  const Real* fetch(const Real* x, DeviceArrays<Executor>& kept) {
    return fetch_into(x_ == nullptr ? nullptr : kept.template take<Real>(space.size()), x);
  }

  // Calls write(a local array), which must set all of it, and leaves this rank's totals in `slice`.
  template <class Write>
  void add_up(Real* slice, const Write& write) {
    Real* local = sums_ != nullptr ? sums_ : slice;
    write(local);
    exchange_.collect(local);
    if (local != slice) copy_own(local + space.own().begin, slice);
  }

  // Adds the ghosts of a local array to their owners' entries, and leaves zeros in their place.
  void collect(Real* local) {
    exchange_.collect(local);
    for (const Range ghosts : {Range{0, space.own().begin}, Range{space.own().end, space.size()}}) {
      if (ghosts.size() > 0) executor_.for_each(ghosts.size(), Fill<Real>{local + ghosts.begin, 0});
    }
  }

 private:
  const Real* fetch_into(Real* local, const Real* x) {
    if (local != nullptr) copy_own(x, local + space.own().begin);
    exchange_.fetch(local != nullptr ? local : const_cast<Real*>(x));  // which writes only ghosts
    return local != nullptr ? local : x;
  }
  void copy_own(const Real* from, Real* to) const {
    MoveItems<Real>{{from, 0}, {to, 0}, space.own().size()}.run(executor_, 1);
  }

  const Executor& executor_;
  Exchange<Executor, Real> exchange_;
  DeviceArrays<Executor> memory_;
  Real *x_ = nullptr, *sums_ = nullptr;
};

}  // namespace secant::detail
