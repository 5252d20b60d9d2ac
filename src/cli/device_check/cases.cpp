#include "cli/device_check/cases.hpp"

namespace secant::cli {
namespace {

using Cases = std::vector<AgreementCase>;
using Settings = AgreementCase::Settings;
using Size = AgreementCase::Size;

constexpr Numbers doubles = Numbers::doubles;
constexpr auto converges = AgreementCase::to_convergence;
constexpr Form stiff = Form::stiff_stencil;
constexpr Size small{601}, tiny{101};  // more than one block in each large pass, and less
constexpr Size quarter{0, 4};          // where the set-up on the CPU is slow, or the history large

const Settings::value_type multigrid{"method", "lbfgs-multigrid"};
// Any more iterations would reach the minimum, where rounding decides the steps.
const Settings two_cycles = {multigrid, {"max_iterations", "2"}};

// Each form and each large pass, at a size that fills the card.
Cases at_full_size() {
  // On a large mesh a GPU coarsens further than a CPU, so their steps differ. That case runs
  // until x is at the minimum, and compares the answers. Smaller meshes compare the steps.
  const Settings to_the_end = {multigrid, {"gradient_tolerance", "1e-10"}};
  return {
      {"stencil", Form::stencil},
      {"stencil, two passes with cuBLAS", Form::stencil, {{"one_pass", "false"}}},
      {"stencil, float history", Form::stencil, {}, Numbers::float_history},
      {"stencil, float x", Form::stencil, {}, Numbers::floats},
      {"stencil, bounds and L1", Form::stencil, {{"upper", "0.9"}, {"l1", "3"}}},
      {"stencil, lsr1 in two passes", Form::stencil, {{"method", "lsr1"}, {"one_pass", "false"}}},
      {"stencil, lsr1-product", Form::stencil, {{"method", "lsr1-product"}}},
      {"stencil, learned diagonal", Form::stencil, {{"automatic_preconditioner", "true"}}},
      {"grid", Form::grid},
      {"volume", Form::volume},
      {"nodes", Form::nodes},
      {"linear", Form::linear},
      {"nodes, partitioned-bfgs", Form::nodes, {{"method", "partitioned-bfgs"}}, doubles, quarter},
      {"grid, lbfgs-multigrid", Form::grid, two_cycles, doubles, quarter},
      {"nodes, lbfgs-multigrid", Form::nodes, to_the_end, doubles, quarter, {}, converges},
      {"m = 32", stiff, {{"memory", "32"}}, doubles, quarter},
  };
}

Cases in_double() {
  // Multigrid has other kernels for the levels that are too large for one block.
  constexpr Size many_points{72 * 72}, many_nodes{9'000};
  const Settings three_cycles = {multigrid, {"max_iterations", "3"}};
  return {
      {"m = 100", stiff, {{"memory", "100"}}, doubles, small},
      {"partitioned-sr1", Form::nodes, {{"method", "partitioned-sr1"}}, doubles, small},
      {"multigrid, second matrix", Form::mixture, three_cycles, doubles, tiny},
      {"solved, constraints", Form::constrained, {multigrid}, doubles, tiny, {}, converges},
      {"large levels of a grid", Form::grid, two_cycles, doubles, many_points},
      {"large levels of a mesh", Form::nodes, two_cycles, doubles, many_nodes},
  };
}

// The kernels that depend on the type of x alone.
Cases for_type_of_x(Numbers numbers) {
  return {
      {"matrices", Form::matrices, {}, numbers, small},
      {"callback, arrays of bounds", Form::mixture, {}, numbers, small, {Extra::arrays}},
      {"max_step", Form::nodes, {{"max_step", "0.1"}}, numbers, small},
      {"partitioned-bfgs", Form::nodes, {{"method", "partitioned-bfgs"}}, numbers, small},
      {"solved at the origin", Form::centred, {}, numbers, tiny, {}, converges},
      {"multigrid, mesh", Form::nodes, two_cycles, numbers, tiny},
      {"multigrid, displacements, hub",
       Form::sheet,
       {multigrid},
       numbers,
       Size{1'250},
       {},
       converges},
      {"multigrid, hessian", Form::stencil, two_cycles, numbers, tiny, {Extra::hessian}},
      {"multigrid, compose", Form::composed, two_cycles, numbers, tiny},
      {"constraints", Form::constrained, {}, numbers, small},
      {"multigrid, callback", Form::mixture, {multigrid}, numbers, tiny, {}, converges},
      {"multigrid, obstacle", stiff, {multigrid}, numbers, tiny, {Extra::obstacle}, converges},
  };
}

// Those that depend on the history's type too. At m = 17, the kernel that forms the direction takes
// its longer list of arguments.
Cases for_type_of_history(Numbers numbers) {
  constexpr Form stencil = Form::stencil;
  const Settings::value_type two_passes{"one_pass", "false"}, large{"memory", "17"},
      product{"method", "lsr1-product"};
  const Settings frugal = {{"method", "lbfgs-frugal"}, {"memory", "8"}};
  return {
      {"two passes", stencil, {two_passes, {"use_cublas", "false"}}, numbers, small},
      {"two passes, bounds", stencil, {two_passes, {"upper", "0.9"}}, numbers, small},
      {"merged pairs", stencil, {two_passes, {"merge", "alternate"}}, numbers, small},
      {"m = 17", stiff, {large}, numbers, small},
      {"m = 17, two passes", stiff, {large, two_passes}, numbers, small},
      {"m = 17, lsr1-product", stiff, {large, two_passes, product}, numbers, small},
      {"learned diagonal", stencil, {{"automatic_preconditioner", "true"}}, numbers, small},
      {"lbfgs-frugal", Form::badly_scaled, frugal, numbers, small},
      {"own preconditioner, fixed", stencil, {}, numbers, small, {Extra::function}},
      {"solved", stencil, {}, numbers, tiny, {}, converges},
      {"solved, bounds", stencil, {}, numbers, tiny, {Extra::obstacle}, converges},
      {"solved, diagonal", stencil, {}, numbers, tiny, {Extra::diagonal}, converges},
      {"solved, both", stencil, {}, numbers, tiny, {Extra::obstacle, Extra::diagonal}, converges},
  };
}

}  // namespace

Cases agreement_cases() {
  Cases all = at_full_size();
  const auto add = [&](const Cases& cases, const std::string& prefix) {
    for (const AgreementCase& job : cases) all.emplace_back(job).name.insert(0, prefix);
  };
  add(in_double(), "");
  for (const auto& [numbers, prefix] : {std::pair{Numbers::doubles, ""},
                                        {Numbers::float_history, "float history, "},
                                        {Numbers::floats, "float x, "}}) {
    add(for_type_of_history(numbers), prefix);
    if (numbers != Numbers::float_history) add(for_type_of_x(numbers), prefix);
  }
  return all;
}

}  // namespace secant::cli
