// Compiles all the passes of multigrid for a GPU.
#include "preconditioners/multigrid/algebraic/sparse_levels.hpp"
#include "preconditioners/multigrid/cycle_preconditioner.hpp"
#include "preconditioners/multigrid/grid/divided_levels.hpp"
#include "runner.cuh"

namespace secant::detail {

std::unique_ptr<Multigrid> make_cuda_multigrid(const PreconditionerSetup& setup) {
  return multigrid::make_on<CudaRunner>(setup);
}

}  // namespace secant::detail
