#pragma once

#include "methods/method_spec.hpp"
#include "objective/parts.hpp"

namespace secant::detail {

// Ranks with different options would take different branches. Throws std::invalid_argument, naming
// the option, on each rank that differs from rank 0.
void require_agreement(Team& team, const Options& options, const MethodSpec& spec, Plan plan,
                       const std::string& objective);

// The same for lines of the form name=value.
void require_same_lines(Team& team, const std::string& lines);

}  // namespace secant::detail
