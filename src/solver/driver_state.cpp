// The driver's result, its checkpoints, and its checks of the order of calls.
#include "methods/history/history.hpp"
#include "solver/checkpoint/checkpoints.hpp"
#include "solver/driver.hpp"

namespace secant::detail {

void Driver::require_x(const char* call) const {
  if (!has_x_) throw std::logic_error(text("secant: ", call, " needs start or load first"));
}

void Driver::require_running(const char* call) const {
  require_x(call);
  if (!running()) throw std::logic_error(text("secant: ", call, " was called after the run ended"));
}

Result Driver::result() const {
  require_x("result");
  const double unknown = std::numeric_limits<double>::quiet_NaN();
  const Sums& sums = progress_.point.sums;
  constexpr std::int64_t many_iterations = 1000;
  const char* hint = solver_.current.could_use_multigrid && progress_.iterations > many_iterations
                         ? " Method lbfgs-multigrid may need far fewer iterations."
                         : "";
  Result result{status_,
                stopping_.describe(status_, settling_.finding()),
                is_at_start() ? unknown : progress_.point.f,
                is_at_start() || std::isnan(sums.vv) ? unknown : sums.v_max,
                progress_.iterations,
                counters_.evaluations,
                counters_.gradient_evaluations,
                solver_.describe(),
                report_.seconds()};
  if (rounds_) {
    const Rounds::Standing standing = rounds_.standing();
    if (!is_at_start()) result.f = standing.f;
    result.violation = standing.violation;
    result.multipliers = rounds_.multipliers_of_totals();
    result.message += text(" The largest violation of a constraint is ", result.violation, ".");
  }
  result.message += solver_.current.remarks + model().remarks() + hint;
  return result;
}

void Driver::save(const std::string& file) {
  History& history = history_to_save(solver_);
  require_x("save");
  if (!can_save())
    throw std::logic_error("secant: after set_objective, ask and tell before a save");
  // Forming a due column of U overwrites the trial point. That is safe: a column is due only until
  // the next trial is placed, so the caller cannot be evaluating one.
  if (history.is_u_due()) {
    phase_ = Phase::between_steps;
    history.form_u_now(backend());
  }
  save_checkpoint(solver_, progress_, rounds_.state, file);
}

void Driver::save_if_asked() {
  const std::string& file = solver_.options.checkpoint_file;
  if (file.empty() || !can_save()) return;
  // A run that fails or is stopped before its first step must not replace an earlier run's work.
  const bool ends_as_planned = status_ == Status::converged || status_ == Status::iteration_limit ||
                               status_ == Status::evaluation_limit;
  if (progress_.iterations > 0 || ends_as_planned || !checkpoint_exists(solver_, file)) save(file);
}

void Driver::load(const std::string& file) {
  solver_.meet();
  bool has_changed = false;
  const auto discard_run = [&] {
    has_x_ = false;
    report_.begin_run();
  };
  load_checkpoint(solver_, file, discard_run,
                  [&](const Progress& loaded, const Rounds::State& rounds) {
                    progress_ = loaded;
                    rounds_.state = rounds;
                    return check_objective(has_changed);
                  });
  resume(has_changed);
}

// Evaluates a loaded x again: if the objective differs, the saved f and g would be reported as its
// own. Returns why it must be refused, if it must.
std::string Driver::check_objective(bool& has_changed) {
  rounds_.leave_point();
  stopping_.constraints = rounds_ ? Stopping::Constraints::unmet : Stopping::Constraints::none;
  if (!solver_.current.has_objective || is_at_start()) return {};
  backend().evaluate(Trial::at_same_point(), measurement_);
  const Sums &saved = progress_.point.sums, &now = measurement_.sums;
  if (rounds_ && rounds_.state.is_between_rounds) {
    has_changed = true;  // the saved g belongs to the last round's penalties
    return rounds_.recognizes(total_f(now)) ? "" : "it was saved with another objective";
  }
  const double tolerance = stopping_.tolerance();
  // A change too small to refuse may still undo the run's convergence.
  has_changed = saved.v_max <= tolerance && now.v_max > tolerance;
  if (progress_.recognizes(now, solver_.whole_n(), solver_.plan.real_bytes, tolerance)) return {};
  return text("it was saved with another objective: f at its x was ", progress_.point.f,
              ", and is now ", total_f(now), "; the gradient's norm was ", saved.v_max,
              ", and is now ", now.v_max);
}

}  // namespace secant::detail
