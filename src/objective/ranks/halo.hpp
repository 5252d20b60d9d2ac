// Carries x to a rank's LocalSpace, and sums such as the gradient back to their owners.
//
// The back end's x and g have margins for the ghosts of its first objective, and so serve as local
// arrays themselves. Any other slice is copied into one.
#pragma once

#include "backend/executor_backend.hpp"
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
  HaloOn(ExecutorBackend<Executor, Real>& backend, LocalSpace variables)
      : Halo(std::move(variables)),
        executor_(backend.executor()),
        arrays_(backend.arrays()),
        fits_margins_(before() <= backend.plan().margin_before &&
                      space.size() - space.own().end <= backend.plan().margin_after),
        exchange_(&executor_, space.is_seamless() ? nullptr : space.team(), space.links()),
        memory_(&executor_) {
    if (fits_margins_) return;
    spare_x_ = take_local(memory_);
    spare_sums_ = take_local(memory_);
  }

  std::size_t bytes() const { return memory_.bytes() + exchange_.bytes(); }

  // The local array for this slice of x. It is valid until the next call.
  const Real* fetch(const Real* x) { return fetch_into(local_for(x, spare_x_, memory_), x); }
  // The same, for as long as `kept` and the slice live.
  const Real* fetch(const Real* x, DeviceArrays<Executor>& kept) {
    Real* copy = nullptr;
    return fetch_into(local_for(x, copy, kept), x);
  }

  // Calls write(a local array), which must set all of it, and leaves this rank's totals in `slice`.
  template <class Write>
  void add_up(Real* slice, const Write& write) {
    Real* local = local_for(slice, spare_sums_, memory_);
    write(local);
    exchange_.collect(local);
    copy_own(local + before(), slice);
  }

  // Adds the ghosts of a local array to their owners' entries, and leaves zeros in their place.
  void collect(Real* local) {
    exchange_.collect(local);
    for (const Range ghosts : {Range{0, space.own().begin}, Range{space.own().end, space.size()}}) {
      if (ghosts.size() > 0) executor_.for_each(ghosts.size(), Fill<Real>{local + ghosts.begin, 0});
    }
  }

 private:
  std::int64_t before() const { return space.own().begin; }

  Real* take_local(DeviceArrays<Executor>& memory) const {
    Real* local = memory.template take<Real>(space.size());
    executor_.for_each(space.size(), Fill<Real>{local, 0});
    return local;
  }
  // The array around the slice if that has room for the ghosts, and otherwise the spare one.
  Real* local_for(const Real* slice, Real*& spare, DeviceArrays<Executor>& memory) const {
    const bool has_margins =
        slice == arrays_.x || slice == arrays_.x_trial || slice == arrays_.g_trial;
    if (space.size() == space.own().size() || (has_margins && fits_margins_))
      return const_cast<Real*>(slice) - before();
    if (spare == nullptr) spare = take_local(memory);
    return spare;
  }

  const Real* fetch_into(Real* local, const Real* x) {
    copy_own(x, local + before());
    exchange_.fetch(local);
    return local;
  }
  void copy_own(const Real* from, Real* to) const {
    if (from != to) MoveItems<Real>{{from, 0}, {to, 0}, space.own().size()}.run(executor_, 1);
  }

  const Executor& executor_;
  const Arrays<Real>& arrays_;
  bool fits_margins_;
  Exchange<Executor, Real> exchange_;
  DeviceArrays<Executor> memory_;
  Real *spare_x_ = nullptr, *spare_sums_ = nullptr;
};

}  // namespace secant::detail
