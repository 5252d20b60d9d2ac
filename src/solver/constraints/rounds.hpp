// The outer loop of a safeguarded augmented Lagrangian (Birgin and Martinez, "Practical Augmented
// Lagrangian Methods for Constrained Optimization", 2014).
//
// A round minimizes f plus the constraints' penalties, loosely. The multipliers then move to their
// new estimates, and the stiffness of the penalties adapts. The parts, the plans and the history
// stay as they are. objective/constraints/penalties.hpp defines the words.
//
// Every test compares like with like, so none depends on the scale of f or of a constraint.
#pragma once

#include "objective/constraints/penalties.hpp"
#include "solver/components.hpp"
#include "solver/progress.hpp"

namespace secant::detail {

class Rounds {
 public:
  enum class Action {
    go_on,       // within this round, where the run cannot converge
    test,        // the constraints hold, so the stop rule decides
    next_round,  // the penalties have changed, so x must be evaluated again
    go_back,     // the same, at the point where this round began
    end,
  };
  struct Decision {
    Action action;
    Status status;  // with which the run goes on or ends
  };

  // The accepted point, as the user sees it.
  struct Standing {
    double f, violation;
  };

  // All of the loop that a checkpoint holds, beside the rows.
  struct State {
    // Calls visit(field) in the order of the file. A change needs a new version.
    template <class Self, class Visit>
    static void for_each_field(Self& s, const Visit& visit) {
      const auto each = [&](auto&... field) { (visit(field), ...); };
      each(s.round, s.is_between_rounds, s.stiffness, s.least_stiffness, s.reach, s.largest_x,
           s.curvature, s.slope, s.first_f, s.first_size, s.first_residual, s.first_gap,
           s.last_gradient, s.tolerance, s.tightening, s.futile, s.stalls, s.proofs, s.restarts);
    }

    double round = 0;                // 0 while the penalties are off
    bool is_between_rounds = false;  // the penalties have changed since x was evaluated
    double stiffness = 0;
    double least_stiffness = 0;  // anything less has proved too soft
    double reach = 0, largest_x = 0;
    // The least curvature and the steepest slope that f has shown, or 0 if it has shown none.
    double curvature = 0, slope = 0;

    // Where this round began: the objective's own value, |x|, and two numbers of the Survey.
    double first_f = 0, first_size = 0, first_residual = 0, first_gap = 0;
    double last_gradient = 0;  // |v| where the round before ended
    double tolerance = 0;      // the round is solved once |v| is this small
    double tightening = 1;     // a factor of the next tolerance

    // Consecutive rounds that did not lower the violation, that stalled where the constraints hold,
    // and whose gradient showed that no feasible point is near.
    double futile = 0, stalls = 0, proofs = 0;
    double restarts = 0;  // of the first round
  };

  // Keeps references to both.
  Rounds(const Components& solver, const Progress& progress)
      : solver_(solver), progress_(progress) {}

  // Whether the objective has constraints. The calls below need that.
  explicit operator bool() const { return solver_.current.penalties != nullptr; }

  // Turns the penalties off, so that the next evaluation shows f alone.
  void restart();
  // The back end's x has changed.
  void leave_point() { is_measured_ = false; }
  // x has been evaluated with the penalties that are now in force. Returns the size of the terms
  // that cancel in them, whose rounding f inherits.
  double begin_round();
  // Judges the accepted point. `status` is the run's own, and `is_stationary` whether the gradient
  // test of the options holds. Unless `may_go_on`, it begins no round, and changes nothing that
  // would alter a later review of the same point.
  Decision review(Status status, bool is_stationary, bool may_go_on);
  // Whether the last review changed the penalties so much that the pairs would mislead.
  bool outdates_pairs() const { return outdates_pairs_; }

  // Across ranks a survey is collective, and the calls below are not. So all ranks take one first,
  // at each point that the user can see.
  void share_standing() const {
    if (*this && solver_.team) survey();
  }
  Standing standing() const;
  // Between rounds: whether this value of f and the penalties, at x, fits the saved state.
  bool recognizes(double penalized_f) const;
  std::vector<double> multipliers_of_totals() const;
  void copy_multipliers(int constraint, void* to) const;

  State state;

 private:
  Penalties& penalties() const { return *solver_.current.penalties; }
  double norm_of_x() const { return std::sqrt(progress_.point.sums.xx); }
  double size() const;
  double epsilon() const { return epsilon_of(solver_.target.real_bytes); }
  Yardstick yardstick(bool is_stuck = false) const;
  void measure() const;
  Survey survey(bool is_stuck = false) const;

  Decision begin_first_round();
  Decision start_anew(const Survey& at);
  bool is_within_rounding() const;
  bool has_strayed(const Survey& at) const;
  bool is_polishing(const Survey& at) const;
  bool is_balanced(const Survey& at, bool has_stalled) const;
  Decision go_back();
  Decision advance(const Survey& at, bool has_stalled);
  void observe_f(const Survey& at);
  double stiffness_after(const Survey& at, bool has_stalled);
  void set_penalties(Multipliers multipliers, double stiffness);

  const Components& solver_;
  const Progress& progress_;
  mutable bool is_measured_ = false;
  mutable Survey last_survey_;
  bool outdates_pairs_ = false;
};

}  // namespace secant::detail
