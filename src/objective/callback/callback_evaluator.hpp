// Evaluates a callback that is an objective, or a part of one.
#pragma once

#include <secant/detail/part.hpp>

#include "backend/row_operations.hpp"
#include "objective/forms.hpp"

namespace secant::detail {

template <class Real>
struct AddMultiple {
  const Real* from;
  Real factor;
  Real* to;
  SECANT_INLINE void operator()(std::int64_t i) const { to[i] += factor * from[i]; }
};

struct ScaleValue {
  double* f;
  double factor;
  SECANT_INLINE void operator()(std::int64_t /*i*/) const { *f *= factor; }
};

// A callback overwrites its gradient, so within a sum it writes to a scratch array, which is then
// added to g. The array is cleared first, since the callback may write only some entries.
template <class Executor, class Real>
class CallbackEvaluator final : public PartEvaluator<Real> {
 public:
  // `scratch` has room for n numbers. It is null if the callback is the whole objective.
  CallbackEvaluator(const Executor* executor, const PlacedPart<Real>& part, std::int64_t n,
                    Real* scratch)
      : executor_(executor),
        function_(part.template as<CallbackPart<Real>>().function),
        weight_(part.weight),
        variables_{part.offset, n},
        scratch_(scratch) {}

  Range overwritable() const override { return scratch_ == nullptr ? variables_ : Range{0, 0}; }

  double evaluate(const Evaluation<Real>& at) override {
    Real* g = at.g != nullptr && scratch_ != nullptr ? scratch_ : at.g;
    const std::int64_t to_add = g == at.g ? 0 : variables_.size();
    if (to_add > 0) executor_->for_each(to_add, Fill<Real>{g, 0});
    std::optional<double> f;
    watch_.run(g, variables_.size() * sizeof(Real),
               [&] { f = function_(at.x + variables_.begin, g, at.f, executor_->stream()); });
    if (to_add > 0) {
      executor_->for_each(to_add, AddMultiple<Real>{g, Real(weight_), at.g + variables_.begin});
    }
    if (!f && weight_ != 1) executor_->for_each(1, ScaleValue{at.f, weight_});
    return weight_ * f.value_or(0);
  }

 private:
  const Executor* executor_;
  typename CallbackPart<Real>::Function function_;
  double weight_;
  Range variables_;
  Real* scratch_;
  decltype(executor_->watch_caller()) watch_ = executor_->watch_caller();
};

template <class Executor, class Real>
EvaluatorPointer<Real> make_callback_evaluator(const Executor* executor,
                                               const PartList<Real>& parts,
                                               const PartContext& context) {
  if (executor == nullptr) return nullptr;
  return std::make_unique<CallbackEvaluator<Executor, Real>>(
      executor, parts[0], context.own.end, static_cast<Real*>(context.spare_gradient));
}

}  // namespace secant::detail
