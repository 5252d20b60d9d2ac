// One rank's share of each problem. The start and the fixed variables are those of its slice.
#pragma once

#include <secant/mpi.hpp>

#include "cli/problems/energies.hpp"

namespace secant::bench {

// "combustion" or "surface", on a rectangle of unit area.
problems::Instance grid_share(const std::string& energy, std::int64_t rows, std::int64_t columns,
                              bool on_gpu);

// "flattening" or "beam", as in ../multigrid/meshes.hpp, divided by METIS.
problems::Instance mesh_share(const std::string& energy, const std::string& mesh, bool on_gpu);

// A logistic fit with an L2 penalty. It has a row for every ten features, like hashed text, of 40
// words that follow Zipf's law.
problems::Instance logistic_share(std::int64_t features, bool on_gpu);

}  // namespace secant::bench
