// A positive semidefinite matrix A that resembles the objective's Hessian. It is the sum of the
// terms' Hessians, or Options::hessian.
#pragma once

#include <cmath>

#include "backend/choices.hpp"
#include "backend/matrices/grid_matrix.hpp"
#include "backend/matrices/pattern.hpp"
#include "objective/part_sum.hpp"

namespace secant::detail {

// What becomes of the negative eigenvalues of each term's Hessian.
enum class Projection : std::int32_t { none, clamp, absolute };

// The settings of one assembly. A is applied in float, so it is scaled by the typical sizes of x
// and of the gradient, to stay in range. Both are powers of two, so the scaling is exact.
struct Assembly {
  double unit_of_x = 1, unit_of_gradient = 1;
  // From 0, for the plain Hessian, to 1, for a majorizer of norm-like terms (see majorizer.hpp).
  double majorizer_weight = 0;
  Projection projection = Projection::absolute;
  // A row of the scaled A has no curvature if it would take a step of a million times the size of
  // x, under a gradient that is so many octaves below its unit. Those of a scan's elements may
  // span 70.
  int gradient_octaves = 0;

  float flat_row() const { return std::ldexp(1e-6F, -smaller(gradient_octaves, most_octaves)); }
  static constexpr int most_octaves = 64;
  double unit_of_matrix() const { return unit_of_gradient / unit_of_x; }
};

// Allocates A. The preconditioner implements this, and owns A. Each call replaces the last matrix.
class MatrixStore {
 public:
  virtual ~MatrixStore() = default;

  // Across ranks, the results have the rows that this rank adds to, which include ghosts'.
  virtual GridMatrix make_grid(const PointLattice& lattice, int channels,
                               const GridDivision& division) = 0;
  // Of that grid. The layers before it are ghosts, which may wrap around to the matrix's other end.
  virtual std::int64_t first_own_point() const = 0;
  virtual SparseMatrix make_sparse(const CpuExecutor& threads, SparseLayout layout) = 0;

  // Upper bounds for n rows, with all levels. A row of a grid keeps half of its stencil and five
  // vectors. The coarser levels together take no more than that, nor do the Galerkin products.
  static double grid_bytes(std::int64_t n, int half_stencil) {
    return static_cast<double>(n) * (3 * half_stencil + 10) * sizeof(float);
  }
  static double sparse_bytes(std::int64_t n, std::int64_t entries) {
    return 400 * static_cast<double>(n) + 40 * static_cast<double>(entries);
  }
};

template <class Real>
class Curvature {
 public:
  virtual ~Curvature() = default;

  // Sets the store's matrix, and diagonal(), for the point at.x. It may choose other units.
  virtual void assemble(const Arrays<Real>& at, Assembly& assembly) = 0;
  // Turns to another objective, if the store's matrix suits it. If not, nothing changes.
  virtual bool adopt(const PartSum<Real>& objective) = 0;
  // What it found at earlier points, for a checkpoint.
  virtual void save(Choices& /*choices*/) const {}
  virtual void restore(Choices& /*choices*/) {}
  // For Solver::plan(): the source of A, and why it is a grid's matrix or a sparse one.
  virtual std::string describe() const = 0;
  virtual std::size_t bytes() const { return 0; }
  // Whether A is known to hold all of the objective's Hessian.
  virtual bool is_whole() const { return false; }

  // The diagonal that the parts without terms add to A, unscaled. Null if there are no such parts.
  virtual const Real* diagonal() const { return nullptr; }
  // The callbacks' share of it, which fit() estimates from the trial step, and forget() zeroes.
  virtual Real* fitted() const { return nullptr; }
  virtual void fit() {}
  virtual void forget() {}

  double set_up_seconds = 0;  // that `assemble` has spent on plans
};

// A sparse matrix numbers its unknowns, and each part's terms, in 32 bits.
constexpr std::int64_t most_sparse_count = 2'000'000'000;

struct CurvatureSetup {
  const Options& options;
  const Plan& plan;
  bool ignores_grid;  // makes a sparse matrix even of a grid's windows
};

// Keeps references to `arrays`, `objective` and `store`. Throws std::invalid_argument if there is
// nothing to assemble. It is defined in make_curvature.hpp, and compiled once for each Runner.
template <class Runner, class Real>
std::unique_ptr<Curvature<Real>> make_curvature(const Runner& runner, const CurvatureSetup& setup,
                                                const Arrays<Real>& arrays,
                                                const PartSum<Real>& objective, MatrixStore& store);

// A bound on what a Curvature and its store allocate.
template <class Real>
double curvature_bytes(const Setup<Real>& setup);

}  // namespace secant::detail
