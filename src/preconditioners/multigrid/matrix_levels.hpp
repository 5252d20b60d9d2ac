// The levels, which store the matrix A, and the Curvature that assembles A into them.
#pragma once

#include <algorithm>
#include <optional>

#include "objective/curvature/curvature.hpp"
#include "preconditioners/multigrid/conjugate_gradients.hpp"

namespace secant::detail::multigrid {

template <class Runner, class Real>
struct MatrixLevels final : MatrixStore {
  MatrixLevels(const Runner& to_run, Team* ranks) : runner(to_run), team(ranks) {}

  GridMatrix make_grid(const PointLattice& lattice, int channels,
                       const GridDivision& division) override {
    auto made = team == nullptr ? make_grid_levels(runner, lattice, channels)
                                : make_divided_levels(runner, lattice, channels, division);
    const GridMatrix matrix = made->matrix();
    levels = std::move(made);
    has_wide_windows = *std::max_element(lattice.radius, lattice.radius + axes) > 1;
    return matrix;
  }
  std::int64_t first_own_point() const override { return levels->ordering().first; }
  SparseMatrix make_sparse(const CpuExecutor& threads, SparseLayout layout) override {
    algebraic = nullptr;
    levels.reset();  // so that two sets of levels are never held at once
    auto made = make_sparse_levels(runner, threads, std::move(layout));
    cg.emplace(runner, team, made->size());
    algebraic = made.get();
    levels = std::move(made);
    return algebraic->matrix();
  }

  Runner runner;
  Team* team;
  std::unique_ptr<Levels> levels;        // for Options::hessian, null until the first assembly
  AlgebraicLevels* algebraic = nullptr;  // the same, if they are
  std::optional<ConjugateGradients<Runner>> cg;
  bool has_wide_windows = false;
  std::unique_ptr<Curvature<Real>> curvature;
};

}  // namespace secant::detail::multigrid
