// One run of one solver on one energy.
#pragma once

#include <chrono>
#include <ctime>
#include <string>

#include "meshes.hpp"
#include "more_energies.hpp"

namespace secant::bench {

// Unless it has a goal for f, a run ends when max |g| has fallen to this share of its first value.
constexpr double relative_tolerance = 1e-5;

// Starts before a solver is set up.
class Clock {
 public:
  double cpu_seconds() const { return static_cast<double>(std::clock() - cpu_) / CLOCKS_PER_SEC; }
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - wall_).count();
  }

 private:
  std::clock_t cpu_ = std::clock();
  std::chrono::steady_clock::time_point wall_ = std::chrono::steady_clock::now();
};

struct Contest {
  bool has(const char* variant) const { return energy.find(variant) != std::string::npos; }

  std::string energy;
  std::int64_t side;    // of a grid
  MeshEnergy instance;  // of which a grid fills only the Instance
  double most_cpu_seconds, goal;
};

struct Outcome {
  bool converged;
  std::int64_t evaluations;
  double f, seconds, cpu_seconds;
  double set_up = 0;  // of those seconds, for secant
};

// The peers run on one thread, and take f and g from secant's Evaluator, so those cost all the
// same. On a mesh, `takes_absolute` chooses how each element's Hessian is made positive.

// Newton's method of TAO, for combustion, surface and the meshes. PETSC_OPTIONS chooses its
// solvers.
Outcome run_tao(const Contest& contest, bool takes_absolute);
// Projected Newton with CHOLMOD and a backtracking search, for the meshes.
Outcome run_cholmod(const Contest& contest, bool takes_absolute);

}  // namespace secant::bench
