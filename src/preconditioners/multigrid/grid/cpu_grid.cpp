#include "backend/cpu/runner.hpp"
#include "preconditioners/multigrid/grid/divided_levels.hpp"

namespace secant::detail::multigrid {

template std::unique_ptr<GeometricLevels> make_grid_levels(const CpuRunner&, const PointLattice&,
                                                           int);
template std::unique_ptr<GeometricLevels> make_divided_levels(const CpuRunner&, const PointLattice&,
                                                              int, const GridDivision&);

}  // namespace secant::detail::multigrid
