// L-BFGS whose initial inverse Hessian is one multigrid cycle on the Hessians of the terms. The
// pairs correct a matrix that is inexact and some iterations old (Brown and Brune, 2013).
#pragma once

#include "methods/model.hpp"
#include "preconditioners/multigrid/multigrid.hpp"

namespace secant::detail {

std::unique_ptr<Model> make_lbfgs_multigrid(const Options& options, const MethodSpec& spec,
                                            Backend& backend, std::shared_ptr<Multigrid> multigrid,
                                            const Plan& plan, std::int64_t whole_n);

}  // namespace secant::detail
