#include "solver/driver.hpp"

#include "methods/history/history.hpp"

namespace secant::detail {

void Driver::start(const void* x) {
  require_array(x, "x", solver_.target);
  solver_.meet();
  has_x_ = false;
  report_.begin_run();
  backend().load(x);
  model().restart();
  progress_ = {};
  restart_constraints();
  solver_.meet();
  resume();
}

void Driver::resume(bool is_stale) {
  if (solver_.team) solver_.team->take_stop();  // discards a request to stop the previous run
  rounds_.share_standing();
  report_.print_plan();
  counters_ = progress_.counters;
  has_x_ = true;
  is_stale_ = is_stale;
  status_ = Status::running;
  phase_ = Phase::between_steps;
  settling_.cancel();
  if (!is_stale) continue_or_end(stopping_.status());
}

void Driver::continue_or_end(Status status) {
  phase_ = Phase::between_steps;
  settling_.cancel();
  if (rounds_ && !is_at_start()) {
    const std::optional<Status> reviewed = review_constraints(status);
    if (!reviewed) return;
    status = *reviewed;
  }
  const bool may_converge = status == Status::running || status == Status::stalled ||
                            status == Status::iteration_limit || status == Status::small_decrease;
  if (may_converge && stopping_.awaits_settling()) with_model([&] { settling_.begin(status); });
  act_on_settling(status);
}

void Driver::act_on_settling(Status otherwise) {
  using Finding = Settling::Finding;
  const Finding finding = settling_.finding();
  if (finding == Finding::settled) return end(Status::converged);
  if (finding == Finding::at_origin) return accept(settling_.trial());
  if (finding == Finding::out_of_reach) return end(Status::stalled);
  if (counters_.calls >= solver_.options.max_evaluations) {
    return end(otherwise == Status::running ? Status::evaluation_limit : otherwise);
  }
  if (finding == Finding::probing) return;
  if (otherwise != Status::running) return end(otherwise);
  if (begin_step()) return;
  // A fresh model points down the gradient, so only an underflow or an overflow makes it fail too.
  reset_model();
  if (!begin_step()) continue_or_end(stopping_.stall());
}

bool Driver::begin_step() {
  seen_ = {};
  const Origin origin{progress_.point, progress_.noise_in_f(solver_.target.real_bytes),
                      progress_.lowest_f, progress_.radius};
  const bool descends = is_at_start() || with_model([&] { return stepper().begin(origin); });
  phase_ = Phase::proposed;
  return descends;
}

void Driver::reset_model() {
  model().reset();
  progress_.radius = 0;
}

const Trial& Driver::current_trial() {
  // The phase stays `between_steps` during the pass, so an exception there restarts the step.
  const bool is_new_step = std::exchange(phase_, Phase::between_steps) == Phase::between_steps;
  if (is_stale_ && is_new_step) {
    solver_.form_due_column();
    solver_.copy_x_to_trial();
    at_x_ = Trial::at_same_point().with_dots(model().dots());
  }
  if (is_stale_) return at_x_;
  if (is_new_step && !settling_.is_probing()) begin_step();
  phase_ = Phase::between_steps;
  if (settling_.is_probing()) return settling_.trial();
  if (is_at_start()) return at_x_ = Trial::at_same_point();
  return stepper().trial();
}

// Placing a trial also forms any column of U that was due (lsr1-product).
void Driver::mark_u_formed() {
  if (History* history = model().history()) history->mark_u_formed();
}

bool Driver::ask() {
  require_running("ask");
  const bool is_placed = phase_ == Phase::placed;
  const Trial& trial = current_trial();
  if (!is_placed) backend().place(trial);
  mark_u_formed();
  if (!is_placed) asked_at_ = clock_seconds();
  phase_ = Phase::placed;
  return trial.with_gradient;
}

void Driver::tell(double f) {
  require_running("tell");
  if (solver_.plan.keeps_partials) {
    throw std::logic_error("secant: a partitioned method evaluates its own terms; use step");
  }
  if (rounds_)
    throw std::logic_error("secant: under constraints a solver evaluates itself; use step");
  if (phase_ != Phase::placed) throw std::logic_error("secant: tell must follow ask");
  if (solver_.current.has_objective) solver_.meet();  // in case another rank has called step
  const Trial& trial = current_trial();
  report_.spent.objective += clock_seconds() - asked_at_;
  backend().measure(trial, f, measurement_);
  process_trial(trial);
}

void Driver::step() {
  require_running("step");
  if (!solver_.current.has_objective)
    throw std::logic_error("secant: step needs a Solver with an objective");
  const bool is_placed = phase_ == Phase::placed;
  Trial trial = current_trial();
  if (is_placed) trial.moves = false;
  backend().evaluate(trial, measurement_);
  report_.spent.objective += std::exchange(measurement_.objective_seconds, 0);
  mark_u_formed();
  process_trial(trial);
}

void Driver::process_trial(const Trial& trial) {
  const Sums& sums = measurement_.sums;
  const double late_set_up = model().take_set_up_seconds();
  report_.spent.set_up += late_set_up;
  report_.spent.preconditioner -= late_set_up;
  ++counters_.calls;
  const bool is_new_point =
      is_at_start() || is_stale_ || settling_.is_probing() || !stepper().fills_gradient();
  if (is_new_point) ++counters_.evaluations;
  if (trial.with_gradient) ++counters_.gradient_evaluations;
  if (solver_.team && solver_.team->take_stop()) return end(Status::stopped);
  if (is_stale_ || is_at_start()) return accept_first_evaluation();
  report_.show(progress_, counters_.evaluations, false);
  if (settling_.is_probing()) {
    settling_.judge(sums);
    return act_on_settling(settling_.otherwise());
  }
  if (refutes_old_model(trial)) {
    progress_.point.step_length = Point().step_length;
    return recover();
  }
  // A trial that rounds back to x is finite, but does not show that a step can stay in the domain.
  const bool has_moved = sums.ss > 0 || total_f(sums) != progress_.point.f;
  seen_.finite |= is_finite(sums) && has_moved;
  seen_.non_finite |= !is_finite(sums);
  seen_.minus_infinity |= total_f(sums) == -HUGE_VAL;
  if (is_finite(sums) && trial.with_gradient) model().observe(measurement_);
  const Verdict verdict = stepper().judge(sums);
  if (verdict == Verdict::accept) return accept(stepper().trial());
  if (verdict == Verdict::fail) return recover();
  phase_ = Phase::proposed;
  if (counters_.calls >= solver_.options.max_evaluations) end(Status::evaluation_limit);
}

// After set_objective, the change in g does not come from a step, so it makes no pair.
void Driver::accept_first_evaluation() {
  if (is_stale_ && model().history() != nullptr) model().history()->take_gradient(measurement_);
  backend().accept();
  progress_.begin(measurement_.sums);
  progress_.counters = counters_;
  if (rounds_) {
    stopping_.constraints = Stopping::Constraints::unmet;
    progress_.peak_f = std::max(progress_.peak_f, rounds_.begin_round());
    rounds_.share_standing();
  }
  if (!std::exchange(is_stale_, false)) report_.show(progress_, counters_.evaluations, true);
  continue_or_end(stopping_.status());
}

// Whether the first trial after set_objective shows that the pairs kept from the old objective are
// far off. With the right curvature, a trial of length t gives |y| of about t |v|.
bool Driver::refutes_old_model(const Trial& trial) const {
  constexpr double far_off = 1e3;
  const bool is_first = progress_.steps() == 0 && progress_.iterations > 0 && !seen_.finite &&
                        !seen_.non_finite && trial.with_gradient;
  if (!is_first || model().is_fresh()) return false;
  const double response =
      std::sqrt(measurement_.sums.yy) / (trial.length * std::sqrt(progress_.point.sums.vv));
  return response < 1 / far_off || response > far_off;
}

void Driver::accept(const Trial& trial) {
  // Only a step's first trial computes Z'v, so accepting a later one needs another pass.
  if (const DotRequest* late = trial.dots == nullptr ? model().dots() : nullptr) {
    const double f = measurement_.sums.f;
    backend().measure(Trial::measured_again(late), 0, measurement_);
    measurement_.sums.f = f;
  }
  // If the update throws half way, the history may no longer belong to x, so it is dropped.
  try {
    with_model([&] {
      model().learn({progress_.iterations + 1, trial.length, stopping_.tolerance(), progress_.point,
                     measurement_});
    });
  } catch (...) {
    reset_model();
    throw;
  }
  backend().accept();
  // Where f is steep near a bound, a bad direction can spend a whole search on a tiny decrease. Its
  // pair would barely change the next direction, and the run would crawl, so the model is reset.
  constexpr int trials_of_a_crawl = 20;
  if (solver_.spec.is_constrained &&
      counters_.calls - progress_.counters.calls >= trials_of_a_crawl) {
    reset_model();
  }
  progress_.advance(measurement_.sums, solver_.target.real_bytes);
  progress_.counters = counters_;
  progress_.radius = stepper().radius();
  if (rounds_) {
    rounds_.leave_point();
    rounds_.share_standing();
    stopping_.constraints = Stopping::Constraints::unmet;
  }
  report_.show(progress_, counters_.evaluations, true);

  Status status = stopping_.status();
  const Point& point = progress_.point;
  try {
    if (solver_.options.on_iteration &&
        !solver_.options.on_iteration({progress_.iterations, counters_.evaluations, own_f(),
                                       point.sums.v_max, point.step_length,
                                       backend().address(Vector::x)}) &&
        status != Status::converged) {
      status = Status::stopped;
    }
  } catch (...) {
    continue_or_end(status);  // so that a caller who carries on cannot step past the end
    throw;
  }
  continue_or_end(status);
  if (running() && progress_.iterations % solver_.options.checkpoint_interval == 0) save_if_asked();
}

void Driver::recover() {
  if (!model().is_fresh()) {
    reset_model();
    progress_.counters = counters_;
    return continue_or_end(stopping_.status());
  }
  if (seen_.minus_infinity && stopping_.may_be_unbounded())
    return continue_or_end(Status::unbounded);
  const Status stall = stopping_.stall();
  continue_or_end(stall == Status::stalled && seen_.non_finite && !seen_.finite ? Status::non_finite
                                                                                : stall);
}

void Driver::stop() {
  require_x("stop");
  if (running()) end(Status::stopped);
}

void Driver::end(Status status) {
  solver_.meet();
  if (solver_.team && solver_.team->take_stop() && status != Status::converged)
    status = Status::stopped;
  status_ = status;
  save_if_asked();
  report_.end([&] { return result(); });
}

void Driver::resume_with_new_objective(double set_up_seconds) {
  report_.spent.set_up += set_up_seconds;
  if (!running()) report_.spent.total += set_up_seconds;
  is_stale_ = has_x_ && !is_at_start();
  restart_constraints();
  if (!has_x_) return;
  rounds_.share_standing();
  report_.resume();
  report_.print_plan();
  status_ = Status::running;
  phase_ = Phase::between_steps;
  settling_.cancel();
  if (is_stale_ && solver_.current.has_objective) step();
}

}  // namespace secant::detail
