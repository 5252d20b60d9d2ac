// A part without terms adds only a diagonal to the matrix. A linear model adds the diagonal of its
// Hessian. The callbacks add one that is fitted to the secant equation of one step.
#pragma once

#include "backend/arena.hpp"
#include "backend/row_operations.hpp"
#include "objective/part_sum.hpp"
#include "objective/ranks/halo.hpp"

namespace secant::detail {

// The step s, and the change z that it made in the callbacks' gradient: y less the change in the
// gradient of the other parts.
template <class Real>
struct CallbackPair {
  Arrays<Real> arrays;
  const Real *others, *others_at_trial;

  SECANT_INLINE double s(std::int64_t i) const { return arrays.x_trial[i] - arrays.x[i]; }
  SECANT_INLINE double z(std::int64_t i) const {
    if (s(i) == 0) return 0;  // the gradient of a fixed variable is not kept
    return (arrays.g_trial[i] - others_at_trial[i]) - double(arrays.g[i] - others[i]);
  }
  // Adds up s'z and z'z.
  SECANT_INLINE void operator()(std::int64_t i, double* sums) const {
    sums[0] += s(i) * z(i);
    sums[1] += z(i) * z(i);
  }
};

// |z_i / s_i| is exact for a separable function. For any other it is large where s_i happens to be
// small, so it is capped by the usual scale of L-BFGS, z'z / s'z.
template <class Real>
struct FitDiagonal {
  CallbackPair<Real> pair;
  double scale;
  Real* fitted;

  SECANT_INLINE void operator()(std::int64_t i) const {
    const double s = pair.s(i), z = pair.z(i);
    fitted[i] = static_cast<Real>(std::fabs(z) < scale * std::fabs(s) ? std::fabs(z / s) : scale);
  }
};

template <class Runner, class Real>
class OpaqueParts {
 public:
  OpaqueParts(const Runner& runner, const Arrays<Real>& arrays, const PartSum<Real>& objective)
      : runner_(runner), arrays_(arrays), objective_(objective), n_(arrays.n) {
    memory_ = allocate_for(runner.executor(), [&](Arena& arena) {
      fitted_ = arena.take<Real>(n_);
      diagonal_ = arena.take<Real>(n_);
    });
    forget();
  }

  Real* fitted() const { return fitted_; }
  const Real* diagonal() const { return diagonal_; }

  void forget() { runner_.for_variables(n_, Fill<Real>{fitted_, 0}); }

  // Fits the step from x to the trial point. The callbacks are not called.
  void fit() {
    if (!has_black_box(objective_.parts())) return;
    const CallbackPair<Real> pair{arrays_, gradient_of_others(arrays_.x, fitted_),
                                  gradient_of_others(arrays_.x_trial, arrays_.direction)};
    const auto [sz, zz] =
        over_ranks(halo().space.team(), runner_.executor().template reduce<2, 0>(n_, pair));
    runner_.for_variables(n_, FitDiagonal<Real>{pair, sz > 0 ? zz / sz : 0, fitted_});
  }

  void assemble(const Real* local_x) {
    const Range own = halo().space.own();
    add_up(diagonal_, [&](Real* local) {
      runner_.for_variables(n_, Convert<Real, Real>{fitted_, local + own.begin, 0});
      for (const auto& member : objective_.members())
        member.evaluator->add_hessian_diagonal(local_x, local);
    });
  }

 private:
  auto& halo() const {
    return static_cast<HaloOn<typename Runner::Executor, Real>&>(objective_.halo());
  }

  // Sets `sums` to what add(a local array of zeros) leaves there.
  template <class Add>
  void add_up(Real* sums, const Add& add) const {
    halo().add_up(sums, [&](Real* local) {
      runner_.for_variables(halo().space.size(), Fill<Real>{local, 0});
      runner_.executor().with_device([&] { add(local); });
    });
  }

  const Real* gradient_of_others(const Real* x, Real* g) const {
    const Real* local_x = halo().fetch(x);
    add_up(g, [&](Real* local) {
      double* summands = objective_.summands();
      for (const auto& member : objective_.members()) {
        if (!member.is_black_box) member.evaluator->evaluate({local_x, local, false, summands});
        summands += member.evaluator->summands();
      }
    });
    return g;
  }

  Runner runner_;
  const Arrays<Real>& arrays_;
  const PartSum<Real>& objective_;
  std::int64_t n_;
  Buffer memory_;
  Real *fitted_ = nullptr, *diagonal_ = nullptr;
};

}  // namespace secant::detail
