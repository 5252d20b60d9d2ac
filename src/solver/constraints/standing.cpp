// What the user sees of the accepted point of a constrained run.
#include <algorithm>

#include "solver/constraints/rounds.hpp"

namespace secant::detail {

Rounds::Standing Rounds::standing() const {
  const Survey at = solver_.team ? last_survey_ : survey();
  const bool knows_f = state.is_between_rounds;
  return {knows_f ? state.first_f : progress_.point.f - at.penalty, at.violation};
}

// As generous as Progress::recognizes.
bool Rounds::recognizes(double penalized_f) const {
  const double penalty = survey().penalty;
  const double cancelled = std::max(progress_.peak_f, std::fabs(penalty));
  return std::fabs(penalized_f - penalty - state.first_f) <=
         1e-4 * std::fabs(state.first_f) + 1e3 * epsilon() * cancelled +
             progress_.noise_in_f(solver_.target.real_bytes);
}

std::vector<double> Rounds::multipliers_of_totals() const {
  measure();
  std::vector<double> multipliers;
  for (int k = 0; k < penalties().constraints(); ++k) {
    if (!penalties().is_on_total(k)) continue;
    multipliers.push_back(penalties().first_multiplier(k, !state.is_between_rounds));
  }
  return multipliers;
}

void Rounds::copy_multipliers(int constraint, void* to) const {
  measure();
  penalties().copy_multipliers(constraint, !state.is_between_rounds, to);
}

}  // namespace secant::detail
