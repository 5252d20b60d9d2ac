// The assembled matrix A and its coarse levels, whether geometric or algebraic.
#pragma once

#include <memory>
#include <string>

#include "backend/choices.hpp"
#include "backend/matrices/grid_matrix.hpp"
#include "backend/matrices/pattern.hpp"
#include "preconditioners/multigrid/level_vectors.hpp"

namespace secant::detail::multigrid {

// Where the finest level keeps variable i. A grid keeps each channel together.
struct Ordering {
  int channels = 1;
  std::int64_t points = 0;
  const std::int32_t* places = nullptr;
  std::int64_t first = 0;  // the first point that is no ghost

  SECANT_INLINE std::int64_t operator()(std::int64_t i) const {
    if (places != nullptr) return places[i];
    return first + (channels == 1 ? i : i % channels * points + i / channels);
  }
};

class Levels {
 public:
  virtual ~Levels() = default;

  // The finest level's unknowns. Those that are no variable of x are excluded. Across ranks
  // some are ghosts: `cycle` and `multiply` ignore what those hold, and leave zeros in their
  // results.
  virtual std::int64_t size() const = 0;
  virtual Ordering ordering() const = 0;
  virtual const LevelVectors& finest() const = 0;
  virtual std::size_t bytes() const = 0;
  // The unknowns of each level, in words.
  virtual std::string describe() const = 0;

  // Called once A has been filled, with the value for LevelVectors::flat_row.
  virtual void take_matrix(float flat_row) = 0;
  // Rebuilds the smoothers and the coarse levels for A plus finest().shift.
  virtual void coarsen() = 0;
  // Turns the right side, which finest().start has set, into finest().solution.
  virtual void cycle() const = 0;
  // to = (A + shift) from, where `from` is zero in the excluded rows.
  virtual void multiply(float* from, float* to) const = 0;
};

class GeometricLevels : public Levels {
 public:
  // A, for the caller to fill.
  virtual const GridMatrix& matrix() const = 0;
};

// These follow the values of A, so they are planned once there are some.
class AlgebraicLevels : public Levels {
 public:
  virtual const SparseMatrix& matrix() const = 0;

  // `coarsen` needs a plan.
  virtual bool is_planned() const = 0;
  virtual void drop_plan() = 0;
  // Chooses the levels for A plus finest().shift, and builds them. It takes what it can from
  // `saved`. A level is solved directly if that takes no more than `effort` times the usual share
  // of time.
  virtual void plan(Choices saved, double effort) = 0;
  virtual void save(Choices& choices) const = 0;
};

// These are defined in grid/ and algebraic/, and compiled once for each Runner.
template <class Runner>
std::unique_ptr<GeometricLevels> make_grid_levels(const Runner& runner, const PointLattice& lattice,
                                                  int channels);
template <class Runner>
std::unique_ptr<GeometricLevels> make_divided_levels(const Runner& runner,
                                                     const PointLattice& lattice, int channels,
                                                     const GridDivision& division);
template <class Runner>
std::unique_ptr<AlgebraicLevels> make_sparse_levels(const Runner& runner,
                                                    const CpuExecutor& threads,
                                                    SparseLayout layout);

}  // namespace secant::detail::multigrid
