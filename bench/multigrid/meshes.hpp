// Energies on triangles and tetrahedra. Each element's is its size times a density of its Jacobian.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <set>
#include <string>

#include "cli/problems/energies.hpp"

namespace secant::bench {

using ElementMatrix = Eigen::Matrix<double, -1, -1, 0, 12, 12>;

struct MeshEnergy : problems::Instance {
  int dimension = 0;
  const std::vector<std::int32_t>* corners = nullptr;
  std::vector<double> origin;  // what x is measured from, if it is displacements
  // For the peers: element e's Hessian at x, with its negative eigenvalues made zero or positive.
  std::function<ElementMatrix(std::int64_t e, const double* x, bool takes_absolute)> hessian;
  // The same solid under this share of its weight.
  std::function<Objective<double>(double load)> loaded;
  // The objective and the data of some elements alone, whose corners have been renumbered.
  std::function<Instance(const std::vector<std::int32_t>& elements,
                         std::vector<std::int32_t> corners, bool on_gpu)>
      of_some;
};

// `mesh` is a file, or the number of points along a side of a mesh that is made here, perhaps
// with its length in such sides, as in 50x16. The variant
// "shuffled" puts the nodes and the elements in random order, and "gpu" makes the objective for a
// GPU.

// A surface, laid flat with least distortion: a file in the format OFF or OBJ, from Tutte's
// embedding, or a bumpy square of 2 side^2 variables.
MeshEnergy flattening(const std::string& mesh, const std::set<std::string>& variants);

// A neo-Hookean solid under gravity, which is clamped where x is least: TetGen's files, without
// their suffixes, or a beam of about 12 side^3 variables. Its further variants are "displaced", for
// displacements as the variables; "layered", whose stiffness jumps by 1,000; and "rubber", with
// Poisson's ratio 0.49.
MeshEnergy solid(const std::string& mesh, const std::set<std::string>& variants);

}  // namespace secant::bench
