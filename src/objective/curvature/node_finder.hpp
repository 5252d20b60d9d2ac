// Groups the variables of some terms into nodes.
#pragma once

#include "objective/curvature/mesh_structure.hpp"

namespace secant::detail {

// Fills in the places of the rank's own variables, and the parts with variables in place of
// unknowns. Returns the number of own nodes. Their size is the largest that suits the part with the
// most couplings between its nodes.
std::int64_t find_nodes(std::vector<TermGroups> parts, const LocalSpace& space,
                        MeshStructure& mesh);

}  // namespace secant::detail
