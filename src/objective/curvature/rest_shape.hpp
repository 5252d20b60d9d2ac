// Recovers the rest shape of a solid whose variables are displacements, for its rotations.
//
// At zero displacement a rotation of an element costs no energy: H W X = 0, where H is its Hessian,
// X its corners and W any skew matrix. That gives X up to a factor, as the null vector of the sum
// of W'HW over the axes. The elements of a spanning tree are then scaled to their neighbours'
// edges, and across ranks so are the pieces that each rank has found.
#pragma once

#include <functional>

#include "objective/curvature/mesh_structure.hpp"

namespace secant::detail {

// Terms whose nodes have two or three variables.
struct ElementsAtZero {
  std::int64_t count, round_terms, nodes;
  std::function<TermBlocks(Range round)> hessians;  // at x = 0, in host memory
  std::function<MeshTerms()> list;
  Team* team;
  const Links& shared_nodes;
};

// A coordinate for each unknown, in any unit. Empty if the terms show no shape, as those in
// positions do not: they are degenerate at x = 0.
std::vector<float> find_rest_shape(const ElementsAtZero& elements);

}  // namespace secant::detail
