#pragma once

#include <optional>

#include "mpi/mpi_team.hpp"
#include "options/recipe.hpp"

namespace secant::detail {

// Ranks with different options would take different branches. Throws std::invalid_argument, naming
// the option, on each rank that differs from rank 0.
void require_agreement(MpiTeam& team, const Options& options, const Recipe& recipe, Plan plan,
                       const std::optional<WindowShape>& windows);

}  // namespace secant::detail
