// The bound on the memory of a matrix and its assembly, for workspace_bytes.
#include "objective/curvature/curvature.hpp"
#include "objective/curvature/term_hessians.hpp"
#include "objective/curvature/term_layout.hpp"

namespace secant::detail {
namespace {

double grid_bytes(const GridLayout& grid, std::int64_t n) {
  const int channels = grid.lattice.columns.stride;
  int layers = 1, rows = 1, columns = 1;
  for (const GridPart& part : grid.parts) {
    layers = larger(layers, 2 * part.shape.layers.size - 1);
    rows = larger(rows, 2 * part.shape.rows.size - 1);
    columns =
        larger(columns, 2 * static_cast<int>(divide_up(part.shape.columns.size, channels)) - 1);
  }
  return MatrixStore::grid_bytes(n, (layers * rows * columns + 1) / 2 * channels);
}

template <class Real>
double mesh_bytes(const PartList<Real>& parts, std::int64_t n) {
  const MeshStructure mesh = structure_of({1, n}, list_terms(parts, n, nullptr), {nullptr, n});
  const SparseLayout& layout = mesh.layout;
  double listed = 0;
  for (const MeshTerms& part : mesh.parts) listed += static_cast<double>(part.firsts.size());
  return MatrixStore::sparse_bytes(layout.graph.rows() * layout.block,
                                   layout.graph.entries() * layout.block * layout.block) +
         16 * listed;
}

}  // namespace

template <class Real>
double curvature_bytes(const Setup<Real>& setup) {
  // Options::hessian cannot be called before there is an x, so assume a 3 x 3 x 3 stencil.
  constexpr std::int64_t entries_in_a_given_row = 27;
  const std::int64_t n = setup.plan.n;
  if (setup.options.hessian) return MatrixStore::sparse_bytes(n, entries_in_a_given_row * n);
  double bytes = 0;
  const PartList<Real> parts = parts_with_terms(leaves_of(setup.parts));
  for (const PlacedPart<Real>& part : parts) {
    // One round of the terms' Hessians, and on a GPU the work arrays for all of that round.
    const int arity = arity_of(part);
    bytes += static_cast<double>(round_size(part, parts, true)) * 28 * (arity + 2) * (arity + 2);
  }
  const std::optional<GridLayout> grid = as_grid(parts, n);
  return bytes + (grid ? grid_bytes(*grid, n) : mesh_bytes(parts, n));
}

template double curvature_bytes(const Setup<float>&);
template double curvature_bytes(const Setup<double>&);

}  // namespace secant::detail
