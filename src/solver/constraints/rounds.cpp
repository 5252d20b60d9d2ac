#include "solver/constraints/rounds.hpp"

#include <algorithm>

#include "solver/stopping.hpp"

namespace secant::detail {
namespace {

// The stiffness is this many times that of f, so a round leaves about a tenth of the violation.
constexpr double stiffness_ratio = 10;
// A round is solved once it has cut the gradient by this factor. That gradient is the change of the
// multipliers, so the solves get more exact at the pace at which the multipliers do.
constexpr double looseness = 0.02;
// If a round leaves more than the first share of the residual, the penalties are too soft. If it
// leaves the second, it is futile, and `most_futile` of those in a row end the run.
constexpr double slow_rate = 0.3, futile_rate = 0.9, most_futile = 12;
// By default the distance to each constraint must be this share of |x|.
constexpr double feasibility = 5e-7;
// And the Lagrangian's gradient must be the first share of the forces that cancel in it, or in
// float and at a stall the second.
constexpr double stationarity = 3e-6, rough_stationarity = 1e-3;
// The roundings that a constraint may suffer, as a rule and at worst.
constexpr double usual_roundings = 4, most_roundings = 256;
// A length or a stiffness this many times another is of a different order.
constexpr double far = 100;
// The pairs are dropped if the stiffness changes by more than this factor.
constexpr double most_change_for_pairs = 5;

// Whether no constraint is active, so that the run is as good as unconstrained.
bool is_idle(const Survey& at) { return at.stiffest == 0 && at.force == 0; }

}  // namespace

void Rounds::restart() {
  state = {};
  leave_point();
  penalties().update(Multipliers::zero, 0, {});
}

// |x|, with a floor for a solution at 0.
double Rounds::size() const {
  const double largest = std::max(state.largest_x, norm_of_x());
  return largest > 0 ? std::max(norm_of_x(), 1e-3 * largest) : state.reach;
}

// Where the run is stuck, more of a violation is put down to rounding.
Yardstick Rounds::yardstick(bool is_stuck) const {
  const double reach = std::max(state.reach, norm_of_x());
  Yardstick yardstick{state.stiffness, reach > 0 ? reach : 1, solver_.options.constraint_tolerance};
  const bool is_default = yardstick.absolute == default_constraint_tolerance;
  yardstick.size = size();
  yardstick.distance = is_default ? feasibility * size() : HUGE_VAL;
  yardstick.rounding = is_default ? (is_stuck ? most_roundings : usual_roundings) * epsilon() : 0;
  return yardstick;
}

void Rounds::measure() const {
  if (!is_measured_) penalties().measure(solver_.backend->address(Vector::x));
  is_measured_ = true;
}

Survey Rounds::survey(bool is_stuck) const {
  measure();
  return last_survey_ = penalties().survey(yardstick(is_stuck));
}

Rounds::Decision Rounds::review(Status status, bool is_stationary, bool may_go_on) {
  if (status == Status::stopped || status == Status::non_finite) return {Action::end, status};
  const Decision out_of_budget{Action::end, progress_.iterations >= solver_.options.max_iterations
                                                ? Status::iteration_limit
                                                : Status::evaluation_limit};
  if (state.round == 0) return may_go_on ? begin_first_round() : out_of_budget;
  if (state.proofs >= 2) return {Action::end, Status::infeasible};

  const double gradient = std::sqrt(progress_.point.sums.vv);
  const auto is_rounding = [&](double stiffness) {
    return gradient <= epsilon() * stiffness * size();
  };
  // Stiff penalties make every decrease small, so function_tolerance counts only near a solution.
  if (status == Status::small_decrease) {
    const Survey at = survey();
    if (at.excess <= 1 && is_balanced(at, true)) return {Action::test, status};
    if (!may_go_on) return out_of_budget;
    status = Status::running;
  }
  const bool has_ended = status == Status::stalled || gradient <= state.tolerance;
  // The first scales rest on the start alone, so the first round is watched more closely.
  const std::int64_t steps = progress_.steps();
  const bool is_due = status == Status::unbounded || is_rounding(state.stiffness) ||
                      norm_of_x() > far * state.reach ||
                      (state.round == 1 && steps > 0 && (steps & (steps - 1)) == 0);
  if (!has_ended && !is_due) return {Action::go_on, status};
  const Survey at = survey(status == Status::stalled || state.futile > 0);
  // It takes the line search many evaluations to find out that a gradient is only rounding. One
  // large variable inflates that bound, so it does not apply while violated rows explain the
  // gradient.
  const bool is_pulled = at.excess > 1 && gradient > state.stiffness * at.residual / far;
  const bool has_stalled = status == Status::stalled || (is_rounding(at.stiffest) && !is_pulled);
  if (has_strayed(at)) {
    if (state.futile >= most_futile) {
      return {Action::end, status == Status::unbounded ? status : Status::stalled};
    }
    return may_go_on ? go_back() : out_of_budget;
  }
  if (status == Status::unbounded) return {Action::end, status};
  if (state.round == 1 && at.stiffest > far * stiffness_ratio * state.stiffness &&
      state.restarts < most_futile) {
    return may_go_on ? start_anew(at) : out_of_budget;
  }
  state.largest_x = std::max(state.largest_x, norm_of_x());
  state.reach = std::max(state.reach, norm_of_x());
  if (!has_ended && !has_stalled) return {Action::go_on, status};

  if (at.excess <= 1) {
    const bool must_settle = stop_rule_of(solver_.options) == StopRule::settled;
    if (is_stationary || is_idle(at) || (must_settle && is_balanced(at, has_stalled))) {
      return {Action::test, status};
    }
    if (has_stalled && state.stalls >= 2) return {Action::end, Status::stalled};
  } else if (state.futile > 0 && is_within_rounding()) {
    return {Action::end, Status::stalled};  // the tolerance asks for more than x can hold
  } else if (state.futile >= most_futile) {
    return {Action::end, has_stalled && state.proofs == 0 ? Status::stalled : Status::infeasible};
  }
  return may_go_on ? advance(at, has_stalled) : out_of_budget;
}

// The gradient is that of f alone. Its norm, over the length of x or the distance to the
// constraints, stands for the curvature of f. If it is 0, the first round has to find one.
Rounds::Decision Rounds::begin_first_round() {
  measure();
  Yardstick unlimited = yardstick();
  unlimited.reach = HUGE_VAL;
  state.largest_x = norm_of_x();
  state.reach = std::max(norm_of_x(), penalties().survey(unlimited).distance);
  if (state.reach == 0) state.reach = std::sqrt(static_cast<double>(solver_.whole_n()));
  if (state.reach == 0) state.reach = 1;
  state.slope = std::sqrt(progress_.point.sums.vv);
  state.curvature = state.slope / state.reach;
  state.tolerance = state.slope > 0 ? looseness * state.slope : HUGE_VAL;
  state.first_f = progress_.point.f;
  penalties().keep(solver_.backend->address(Vector::x));
  set_penalties(Multipliers::zero, stiffness_ratio * (state.slope > 0 ? state.curvature : 1));
  return {Action::next_round, Status::running};
}

// A row's gradient has grown so much that the start gave a wrong idea of every scale.
Rounds::Decision Rounds::start_anew(const Survey& at) {
  const double restarts = state.restarts;
  state = {};
  state.restarts = restarts + 1;
  state.first_f = progress_.point.f - at.penalty;
  state.is_between_rounds = outdates_pairs_ = true;
  penalties().update(Multipliers::zero, 0, {});
  return {Action::next_round, Status::running};
}

double Rounds::begin_round() {
  state.is_between_rounds = false;
  if (state.round == 0) return 0;
  const Survey at = survey();
  const double gradient = std::sqrt(progress_.point.sums.vv);
  state.tolerance = std::min(state.tolerance, looseness * state.tightening * gradient);
  state.first_size = state.round == 1 ? state.reach : size();
  state.first_residual = at.residual;
  state.first_gap = at.gap;
  // The last round made the Lagrangian stationary, so this gradient is about J'w, with w = rho d.
  // If the constraints are convex, no feasible point is nearer than w'd / |J'w| (Farkas). The
  // variables' units may differ, so that must also be far more than the rows' own distances.
  const double nearest = std::max(far * state.reach, std::pow(epsilon(), -0.375) * at.gap);
  const bool is_proof =
      state.futile > 0 && at.excess > 1 && state.stiffness * at.gap * at.gap >= nearest * gradient;
  state.proofs = is_proof ? state.proofs + 1 : 0;
  return at.force * norm_of_x();
}

// Whether rounding alone could cause every violation.
bool Rounds::is_within_rounding() const {
  Yardstick lenient = yardstick();
  lenient.rounding = most_roundings * epsilon();
  return penalties().survey(lenient).excess <= 1;
}

// Where f falls faster than the penalties rise, a round runs far away from the constraints, and may
// not come back: it is unbounded, or ends where the constraints have no gradient.
bool Rounds::has_strayed(const Survey& at) const {
  const double limit = 2 * std::max(state.first_gap, state.first_size / stiffness_ratio);
  return at.gap > state.first_gap && std::max(at.gap, at.distance) > limit &&
         at.distance > norm_of_x() / far;
}

// Whether the Lagrangian's gradient is small enough for StopRule::settled to judge x. That rule
// compares it with the curvature, which stiff penalties inflate, so first it must be small beside
// the constraints' forces, or beside the curvature of f alone.
bool Rounds::is_balanced(const Survey& at, bool has_stalled) const {
  if (is_idle(at)) return true;
  if (state.round == 1 && state.curvature == 0) return false;
  // The forces of nearly dependent rows are large, and cancel each other.
  const double force = state.slope > 0 ? std::min(at.force, far * state.slope) : at.force;
  const double curvature = state.curvature > 0 ? state.curvature : state.stiffness;
  const double scale = std::max(force, curvature * size());
  const double gradient = std::sqrt(progress_.point.sums.vv);
  // At a flat minimum with no forces the scale vanishes, as fast as the gradient does.
  const bool is_spent = has_stalled || gradient <= stationarity * stationarity * state.slope;
  if (is_spent && at.stiffest * size() <= far * stiffness_ratio * scale) return true;
  const bool is_rough = has_stalled || solver_.target.real_bytes == sizeof(float);
  return gradient <= (is_rough ? rough_stationarity : stationarity) * scale;
}

Rounds::Decision Rounds::go_back() {
  state.futile += 1;
  state.least_stiffness = 10 * state.stiffness;
  set_penalties(Multipliers::keep, state.least_stiffness);
  leave_point();
  return {Action::go_back, Status::running};
}

Rounds::Decision Rounds::advance(const Survey& at, bool has_stalled) {
  const bool was_blind = state.curvature == 0;
  observe_f(at);
  state.tolerance = HUGE_VAL;
  if (was_blind && state.curvature > 0) {
    state.futile = state.least_stiffness = 0;
    set_penalties(Multipliers::zero, stiffness_ratio * state.curvature);
  } else {
    const bool polishes = is_polishing(at);
    const double stiffness = stiffness_after(at, has_stalled);
    set_penalties(Multipliers::advance, polishes ? state.stiffness / looseness : stiffness);
    if (polishes) state.tightening = 1;
  }
  return {Action::next_round, Status::running};
}

// Whether x is as near the constraints as its own size asks, and only the tolerance asks for more,
// as with a constraint that was written with a large factor. Stiffer penalties then remove the rest
// without exacter solves, if their rounding stays small. Multigrid's float levels could not take
// them.
bool Rounds::is_polishing(const Survey& at) const {
  const double last_rounding = state.stiffness * at.excess * epsilon() * size();
  return at.excess > 1 && at.distance <= feasibility * size() && state.futile == 0 &&
         last_rounding <= stationarity * at.force / far &&
         solver_.spec.preconditioning != Preconditioning::multigrid;
}

// A parabola through the round's two ends, and flat at one of them, has this slope and curvature.
void Rounds::observe_f(const Survey& at) {
  const double f = progress_.point.f - at.penalty;
  const double moved = penalties().keep(solver_.backend->address(Vector::x));
  const double change = std::fabs(f - std::exchange(state.first_f, f));
  const double noise = 16 * epsilon() * (std::fabs(f) + std::fabs(at.penalty));
  if (!(moved > 0 && change > noise)) return;
  const double slope = 2 * change / moved, curvature = slope / moved;
  state.slope = std::max(state.slope, slope);
  state.curvature = state.curvature > 0 ? std::min(state.curvature, curvature) : curvature;
}

// The stiffness never falls below stiffness_ratio * force / |x|. That is the safeguard: the shifts
// y / rho stay within a tenth of |x|, however large the multipliers grow.
double Rounds::stiffness_after(const Survey& at, bool has_stalled) {
  const bool holds = at.excess <= 1;
  // The first multipliers are 0, so the first round may well move away from the constraints.
  const bool has_rate = !holds && state.first_residual > 0 &&
                        (state.round > 1 || at.residual <= state.first_residual);
  // The gradients that this round and the last have left account for some of the residual.
  const double gradient = std::sqrt(progress_.point.sums.vv);
  const double noise = (std::exchange(state.last_gradient, gradient) + gradient) / state.stiffness;
  const bool is_slow =
      has_rate && at.residual - (has_stalled ? 0 : noise) > slow_rate * state.first_residual;
  state.futile = is_slow && at.residual > futile_rate * state.first_residual ? state.futile + 1 : 0;
  state.stalls = holds && has_stalled ? state.stalls + 1 : 0;

  const double natural =
      stiffness_ratio * std::max(at.force / std::max(size(), at.distance), state.curvature);
  double stiffness = state.stiffness;
  if (is_slow) {
    state.least_stiffness = stiffness *= state.futile > 1 ? 100 : 10;
  } else if (state.stalls > 0 || (at.excess < 0.01 && stiffness > far * natural)) {
    state.least_stiffness = 0;  // only stationarity is left, and stiff penalties hinder that
    stiffness /= 100;
  } else if (at.force > 0 && stiffness > stiffness_ratio * natural) {
    stiffness = std::max(stiffness / 10, state.least_stiffness);
  }
  return stiffness < natural / 2 ? natural : stiffness;
}

void Rounds::set_penalties(Multipliers multipliers, double stiffness) {
  penalties().update(multipliers, stiffness, yardstick());
  const double growth = state.round > 0 ? stiffness / state.stiffness : 1;
  outdates_pairs_ = growth > most_change_for_pairs || growth < 1 / most_change_for_pairs;
  state.tightening = std::min(1 / growth, 1.0);
  state.stiffness = stiffness;
  state.round += 1;
  state.is_between_rounds = true;
}

}  // namespace secant::detail
