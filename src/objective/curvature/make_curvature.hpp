// Chooses the source of the matrix. Each device compiles this with its own runner.
#pragma once

#include "objective/curvature/given_hessian.hpp"
#include "objective/curvature/mesh_curvature.hpp"

namespace secant::detail {

template <class Runner, class Real>
std::unique_ptr<Curvature<Real>> make_curvature(const Runner& runner, const CurvatureSetup& setup,
                                                const Arrays<Real>& arrays,
                                                const PartSum<Real>& objective,
                                                MatrixStore& store) {
  const CpuExecutor threads(setup.plan.threads, arrays.n);
  if (setup.options.hessian) {
    require_32_bits(arrays.n, "variables");
    return std::make_unique<GivenHessian<Runner, Real>>(runner, threads, setup.options, store);
  }
  const PartList<Real> parts = parts_with_terms(objective.parts_at(nullptr));
  const Team* team = objective.halo().space.team();
  const std::optional<GridLayout> grid =
      team == nullptr ? as_grid(parts, arrays.n)
                      : as_grid(parts_with_terms(leaves_of(objective.given_parts())), team->n());
  if (grid && !setup.ignores_grid) {
    return std::make_unique<GridCurvature<Runner, Real>>(runner, arrays, objective, *grid, store);
  }
  const char* source =
      grid ? "the terms, as a graph, since their coefficients jump or favour one direction"
      : std::all_of(parts.begin(), parts.end(), is_windows<Real>)
          ? "the terms, as a graph, since their windows are not those of one grid that covers x"
          : "the terms, as a graph, since some lie on a mesh";
  return std::make_unique<MeshCurvature<Runner, Real>>(runner, threads, arrays, objective, source,
                                                       store);
}

// The type of make_curvature, for its explicit instantiations.
template <class Runner, class Real>
using CurvatureFactory = decltype(make_curvature<Runner, Real>);

}  // namespace secant::detail
