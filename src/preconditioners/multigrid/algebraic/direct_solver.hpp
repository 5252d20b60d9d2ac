// The last sparse level is solved exactly, on the host, by Eigen's sparse LDL' in double.
#pragma once

#include <memory>

#include "backend/matrices/pattern.hpp"
#include "preconditioners/multigrid/algebraic/sparse_level.hpp"

namespace secant::detail::multigrid {

class DirectSolver {
 public:
  // Null if a factorization would take more than so many multiplications.
  static std::unique_ptr<DirectSolver> make(const Pattern& graph, int block, double most_work);
  // At least this much, since ordering an entry takes about as long as 100 multiplications.
  static double work_for_an_entry(int block) { return 100 + block * block * block; }
  virtual ~DirectSolver() = default;

  // The level is in host memory, and FactorDiagonal has run on it.
  virtual void factor(const SparseLevel& level) = 0;
  virtual void solve(const float* right_side, float* solution) = 0;
  virtual std::size_t bytes() const = 0;
};

}  // namespace secant::detail::multigrid
