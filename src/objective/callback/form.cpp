// A callback: the caller's own code for f and g.
#include "backend/errors.hpp"
#include "objective/callback/callback_evaluator.hpp"
#include "objective/ranks/local_space.hpp"

namespace secant::detail {
namespace {

template <class Real>
class CallbackForm final : public Form<Real> {
 public:
  std::string describe(const PlacedPart<Real>& /*part*/) const override { return "a callback"; }
  bool is_black_box() const override { return true; }

  void localize(PlacedPart<Real>& part, const PartContext& /*whole*/,
                const LocalSpace& space) const override {
    if (part.offset != 0) {
      refuse("a callback cannot take an offset across ranks, since it is given its rank's slice");
    }
    part.offset = space.own().begin;
  }
};

}  // namespace

template <class Real>
const Form<Real>& callback_form() {
  static const CallbackForm<Real> form;
  return form;
}
template FormGetter<float> callback_form<float>;
template FormGetter<double> callback_form<double>;
template EvaluatorFactory<CpuExecutor, float> make_callback_evaluator<CpuExecutor, float>;
template EvaluatorFactory<CpuExecutor, double> make_callback_evaluator<CpuExecutor, double>;

}  // namespace secant::detail
