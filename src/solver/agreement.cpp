#include "solver/agreement.hpp"

#include <iomanip>
#include <locale>

#include "backend/errors.hpp"
#include "solver/checkpoint/settings.hpp"
#include "solver/stopping.hpp"

namespace secant::detail {
namespace {

// The settings that a checkpoint lets a run change, but that must still be the same on all ranks.
std::string settings_of_run(const Options& options, const MethodSpec& spec,
                            const std::string& objective) {
  std::ostringstream lines;
  lines.imbue(std::locale::classic());
  lines << std::boolalpha << std::setprecision(std::numeric_limits<double>::max_digits10);
  const auto add = [&](const char* name, const auto&... parts) {
    ((lines << name << '=') << ... << parts) << '\n';
  };
  add("gradient_tolerance", options.gradient_tolerance);
  add("relative_gradient_tolerance", options.relative_gradient_tolerance);
  constexpr const char* stop_names[] = {"absolute", "lu", "kolda", "jiang", "settled"};
  add("stop", stop_names[static_cast<int>(stop_rule_of(options))]);
  add("function_tolerance", options.function_tolerance);
  add("max_iterations", options.max_iterations);
  add("max_evaluations", options.max_evaluations);
  add("sufficient_decrease", options.sufficient_decrease);
  add("curvature", spec.curvature);
  add("max_trials", options.max_trials);
  add("max_step", options.max_step);
  add("one_pass", options.one_pass);
  add("lazy_gradient", options.lazy_gradient);
  add("checkpoint_file", options.checkpoint_file.empty() ? "none" : "a name");
  add("checkpoint_interval", options.checkpoint_interval);
  add("resume_file", options.resume_file.empty() ? "none" : "a name");
  add("objective", objective);
  return lines.str();
}

}  // namespace

void require_agreement(Team& team, const Options& options, const MethodSpec& spec, Plan plan,
                       const std::string& objective) {
  if (spec.preconditioning == Preconditioning::multigrid && options.hessian) {
    refuse("the option hessian cannot be used across ranks; give the objective as terms, or use ",
           "lbfgs with apply_preconditioner");
  }
  if (spec.storage != Storage::limited) {
    refuse("method ", options.method, " cannot run across ranks; the limited-memory methods can");
  }
  plan.n = team.n();
  require_same_lines(team,
                     settings_of(options, spec, plan) + settings_of_run(options, spec, objective));
}

void require_same_lines(Team& team, const std::string& lines) {
  std::istringstream own(lines), first(team.from_first_rank(lines));
  for (std::string here, there; std::getline(own, here) && std::getline(first, there);) {
    if (here == there) continue;
    refuse("rank ", team.rank(), " has ", here, ", and rank 0 has ", there,
           "; all ranks must agree");
  }
}

}  // namespace secant::detail
