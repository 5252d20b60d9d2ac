// Compiles the evaluators of linear parts for the CPU.
#include "objective/linear/linear_sum.hpp"
#include "objective/linear/panel_sum.hpp"

namespace secant::detail {

template <class Executor, class Real>
EvaluatorPointer<Real> make_linear_evaluator(const Executor* executor, const PartList<Real>& parts,
                                             const PartContext& context) {
  const PlacedPart<Real>& part = parts[0];
  const CheckedMatrix matrix = check_matrix(part, context);
  const std::vector<RowPanel> panels = cut_into_panels(
      context.threads_for(matrix.entries), matrix, part.template as<LinearPart<Real>>().outputs);
  if (panels.empty()) return make_linear_sum(executor, part, matrix, context);
  return with_value_type<Real>(matrix.view, [&](auto value) -> EvaluatorPointer<Real> {
    return std::make_unique<PanelSum<Real, decltype(value)>>(executor, part, matrix, panels,
                                                             context);
  });
}
template EvaluatorFactory<CpuExecutor, float> make_linear_evaluator<CpuExecutor, float>;
template EvaluatorFactory<CpuExecutor, double> make_linear_evaluator<CpuExecutor, double>;

}  // namespace secant::detail
