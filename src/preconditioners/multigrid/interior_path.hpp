// Minimizes the quadratic model g'd + d'Ad / 2 within the bounds, by a primal-dual interior method.
//
// A projected step moves the edge of a contact region by about one cell, so it needs iterations in
// proportion to the side of the grid. The interior path needs about a dozen at any size, and calls
// no function. Each bound has a slack s > 0 and a multiplier z > 0. Newton's method on
//   g + A d = z_lower - z_upper,   s = the gap to the bound,   s z = mu
// only adds z / s to A's diagonal, so two steps of CG with the cycle solve it well enough.
//
// d always takes the whole step, and may cross a bound on the way, while each s and z is kept
// positive on its own. Cutting d short instead would put kinks into it.
#pragma once

#include <secant/dual.hpp>

#include "backend/arena.hpp"
#include "preconditioners/multigrid/conjugate_gradients.hpp"
#include "preconditioners/multigrid/multigrid.hpp"

namespace secant::detail::multigrid {

// The interval in which a variable may move. An L1 penalty is linear on either side of zero, so the
// variable stays on its present side, or at zero takes the side on which the smooth part falls.
template <class Real>
struct Interval {
  Real end[2];  // lower and upper
  Real gradient;

  SECANT_INLINE Interval(const Arrays<Real>& arrays, std::int64_t i) {
    const Constraint<Real> row = arrays.constraint(i);
    const Real x = arrays.x[i], g = arrays.g[i];
    const bool is_up = x > 0 || (x == 0 && (row.lower == 0 || (g < 0 && row.upper > 0)));
    end[0] = row.weight > 0 && is_up ? larger<Real>(row.lower, 0) : row.lower;
    end[1] = row.weight > 0 && !is_up ? smaller<Real>(row.upper, 0) : row.upper;
    gradient = g + (is_up ? row.weight : -row.weight);
    if (arrays.fixed.holds(i)) end[0] = end[1] = x;
  }
  SECANT_INLINE bool is_open() const { return end[0] < end[1]; }
};

// One bound of one variable. Its multiplier is 0 if it is infinite.
struct Barrier {
  float slack, multiplier;
};

// What the passes share. d is in the back end's direction, and all else in the levels' units. The
// gradient of the model is kept in the right side between Newton steps.
template <class Real>
struct PathState {
  Arrays<Real> arrays;
  ExtraDiagonal<Real> diagonal;
  Ordering ordering;
  LevelVectors level;
  Barrier* barriers;  // two for each variable
  const double* step;
  double unit_of_x, unit_of_gradient;

  // Side 0 is the lower bound. The sign is that of a step away from the bound.
  SECANT_INLINE static float sign(int side) { return side == 0 ? 1.0F : -1.0F; }
  SECANT_INLINE float gap(const Interval<Real>& interval, std::int64_t i, int side) const {
    const double beyond = double(arrays.x[i]) - interval.end[side] + arrays.direction[i];
    return sign(side) * static_cast<float>(beyond * (1 / unit_of_x));
  }
};

// Sets d = 0, and the finest level's shift and right side for the model without its bounds.
template <class Real>
struct IgnoreBounds : PathState<Real> {
  SECANT_INLINE void operator()(std::int64_t i) const {
    const Interval<Real> interval(this->arrays, i);
    const std::int64_t j = this->ordering(i);
    this->arrays.direction[i] = 0;
    this->level.shift[j] = interval.is_open() ? this->diagonal[i] : excluded;
    this->level.right_side[j] =
        interval.is_open() ? static_cast<float>(interval.gradient / this->unit_of_gradient) : 0;
  }
};

template <class Real>
struct StartBarriers : PathState<Real> {
  float mu, least_slack;

  SECANT_INLINE void operator()(std::int64_t i) const {
    const Interval<Real> interval(this->arrays, i);
    const float gaps[] = {this->gap(interval, i, 0), this->gap(interval, i, 1)};
    for (int side = 0; side < 2; ++side) {
      const float slack = larger(gaps[side], smaller(least_slack, (gaps[0] + gaps[1]) / 2));
      const bool is_there = slack > 0 && slack < HUGE_VALF;
      this->barriers[2 * i + side] = {slack, is_there ? mu / slack : 0};
    }
  }
};

// Sets up Newton's equation, (A + z / s) step = force - gradient, for the force of the barriers.
template <class Real>
struct Linearize : PathState<Real> {
  float mu;

  SECANT_INLINE void operator()(std::int64_t i) const {
    const Interval<Real> interval(this->arrays, i);
    if (!interval.is_open()) return;
    float stiffness = 0, force = 0;
    for (int side = 0; side < 2; ++side) {
      const auto [s, z] = this->barriers[2 * i + side];
      if (z == 0) continue;
      stiffness += z / s;
      force += this->sign(side) * (mu + z * (s - this->gap(interval, i, side))) / s;
    }
    const std::int64_t j = this->ordering(i);
    this->level.shift[j] = this->diagonal[i] + stiffness;
    this->level.right_side[j] = force - this->level.right_side[j];
  }
};

// Takes the step, given its residual in the right side. Adds up s z, and counts the barriers.
template <class Real>
struct TakeStep : PathState<Real> {
  float mu;

  SECANT_INLINE void operator()(std::int64_t i, double* sums) const {
    constexpr float least_share = 0.05F;  // a step keeps at least this share of s and of z
    const Interval<Real> interval(this->arrays, i);
    if (!interval.is_open()) return;
    const std::int64_t j = this->ordering(i);
    this->arrays.direction[i] += static_cast<Real>(this->step[j] * this->unit_of_x);
    float force = 0;
    for (int side = 0; side < 2; ++side) {
      Barrier& barrier = this->barriers[2 * i + side];
      const auto [s, z] = barrier;
      if (z == 0) continue;
      const float gap = this->gap(interval, i, side), multiplier = (mu + z * (s - gap)) / s;
      force += this->sign(side) * multiplier;
      barrier = {larger(gap, least_share * s), larger(multiplier, least_share * z)};
      sums[0] += barrier.slack * barrier.multiplier;
      sums[1] += 1;
    }
    this->level.right_side[j] = force - this->level.right_side[j];
  }
};

// Puts a variable on its bound if it has crossed it, or if z / s is over half of its row's absolute
// sum. Adds up g'd.
template <class Real>
struct SettleOnBounds : PathState<Real> {
  SECANT_INLINE void operator()(std::int64_t i, double* slope) const {
    const Interval<Real> interval(this->arrays, i);
    if (!interval.is_open()) return;
    Real& d = this->arrays.direction[i];
    for (int side = 0; side < 2; ++side) {
      const auto [s, z] = this->barriers[2 * i + side];
      const bool is_pressed = z * this->level.inverse[this->ordering(i)] > s / 2;
      if (is_pressed || this->gap(interval, i, side) < 0)
        d = interval.end[side] - this->arrays.x[i];
    }
    slope[0] += double(interval.gradient) * d;
  }
};

// x_trial = x + length d. A variable that reaches a bound lands on it exactly, despite rounding.
template <class Real>
struct PlaceOnChord {
  Arrays<Real> arrays;
  Real length;

  SECANT_INLINE void operator()(std::int64_t i) const {
    const Interval<Real> interval(arrays, i);
    const Real x = arrays.x[i], step = length * arrays.direction[i];
    const Real low = interval.end[0], high = interval.end[1];
    arrays.x_trial[i] = step <= low - x    ? low
                        : step >= high - x ? high
                                           : larger(low, smaller(high, x + step));
  }
};

template <class Runner, class Real>
class InteriorPath {
 public:
  InteriorPath(const Runner& runner, Team* team, std::int64_t n)
      : runner_(runner), team_(team), n_(n) {
    memory_ = runner_.executor().allocate(bytes());
  }

  std::size_t bytes() const { return n_ * 2 * sizeof(Barrier); }

  // As Multigrid::solve_within_bounds.
  double solve(Levels& levels, const ConjugateGradients<Runner>& cg, const Arrays<Real>& arrays,
               ExtraDiagonal<Real> diagonal, const Assembly& units) {
    const PathState<Real> state{arrays,
                                diagonal,
                                levels.ordering(),
                                levels.finest(),
                                static_cast<Barrier*>(memory_.get()),
                                cg.step(),
                                units.unit_of_x,
                                units.unit_of_gradient};
    // The step that ignores the bounds gives the scales of the slacks and of mu.
    runner_.for_variables(n_, IgnoreBounds<Real>{state});
    prepare(levels);
    levels.cycle();
    const auto count = static_cast<double>(team_ != nullptr ? team_->n() : n_);
    const double first_mu = cg.dot(state.level.right_side, state.level.solution) / count;
    const double length = std::sqrt(cg.dot(state.level.solution, state.level.solution) / count);
    if (!(first_mu > 0 && length > 0)) return 0;
    runner_.for_variables(n_, StartBarriers<Real>{state, static_cast<float>(first_mu),
                                                  static_cast<float>(first_slack * length)});

    double mu = first_mu;
    for (int step = 0; step < most_steps && mu > last_mu * first_mu; ++step) {
      runner_.for_variables(n_, Linearize<Real>{state, static_cast<float>(mu)});
      prepare(levels);
      cg.solve(levels, cg_steps, 0);
      const auto [products, barriers] =
          over_ranks(team_, runner_.executor().template reduce<2, 0>(
                                n_, TakeStep<Real>{state, static_cast<float>(mu)}));
      mu = barriers > 0 ? larger(fastest_fall * mu, centring * products / barriers) : 0;
    }
    return sum_over(team_,
                    runner_.executor().template reduce<1, 0>(n_, SettleOnBounds<Real>{state})[0]);
  }

 private:
  static constexpr int most_steps = 40, cg_steps = 2;
  static constexpr double first_slack = 0.3;  // at least, as a share of the unbounded step
  // Each step aims at `centring` times the mean of s z. The path ends when mu has fallen to a share
  // last_mu of its first value, by when the contact region is known to within a few cells.
  static constexpr double centring = 0.15, fastest_fall = 0.1, last_mu = 1e-8;

  void prepare(Levels& levels) const {
    levels.coarsen();
    runner_.for_each(levels.size(), StartCycle{levels.finest()});
  }

  Runner runner_;
  Team* team_;
  std::int64_t n_;
  Buffer memory_;
};

}  // namespace secant::detail::multigrid
