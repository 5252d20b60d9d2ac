#include <secant/secant.hpp>

#include "backend/host_memory.hpp"
#include "solver/agreement.hpp"
#include "solver/components.hpp"
#include "solver/workspace.hpp"

namespace secant {

// The state of an Evaluator: a back end with no history.
template <class Real>
class detail::Evaluations {
 public:
  Evaluations(const Objective<Real>& objective, std::int64_t n, const Options& given,
              const Device& device)
      : team(device.join(n)), target{n, sizeof(Real), device.is_gpu()} {
    together(team.get(), [&] {
      Options options;
      options.threads = given.threads;
      const MethodSpec spec = resolve_method(options, target);
      Plan plan = make_plan(options, spec, target);
      plan.columns = 0;
      plan.only_evaluates = true;
      const auto parts = fit_parts(objective, team ? team->n() : n, processor_for(target.is_gpu));
      if (parts.empty()) refuse("the objective is empty");
      refuse_constraints(parts);
      needs_g = has_black_box(parts) && !given.lazy_gradient;
      if (team) require_agreement(*team, options, spec, plan, describe_for_all_ranks(parts));
      backend = needing_about(rough_bytes(parts, spec, plan), [&] {
        return device.make_backend(Setup<Real>{plan, options, parts, team.get()});
      });
      if (team) team->meet();
    });
  }

  // Whether the objective's parts can work on the caller's own arrays.
  bool works_in_place(const Real* x, const Real* g) const {
    const std::less<const Real*> before;
    const bool overlap = g != nullptr && before(x, g + target.n) && before(g, x + target.n);
    if (team || overlap || target.n == 0) return false;
    return !target.is_gpu || (!is_host_readable(x) && (g == nullptr || !is_host_readable(g)));
  }

  std::shared_ptr<Team> team;
  Target target;
  bool needs_g = false;  // a callback is given a null g only under lazy_gradient
  std::unique_ptr<Backend> backend;
};

template <class Real>
Evaluator<Real>::Evaluator(const Objective<Real>& objective, std::int64_t n, const Options& options,
                           const Device& device)
    : evaluations_(std::make_unique<detail::Evaluations<Real>>(objective, n, options, device)) {}

template <class Real>
Evaluator<Real>::Evaluator(Evaluator&&) noexcept = default;
template <class Real>
Evaluator<Real>& Evaluator<Real>::operator=(Evaluator&&) noexcept = default;
template <class Real>
Evaluator<Real>::~Evaluator() = default;

template <class Real>
double Evaluator<Real>::operator()(const Real* x, Real* g) {
  const detail::Evaluations<Real>& state = *evaluations_;
  return together(state.team.get(), [&] {
    require_array(x, "x", state.target);
    if (g != nullptr) require_array(g, "g", state.target);
    if (!state.works_in_place(x, g)) return state.backend->evaluate_copy(x, g);
    void* spare_g = state.needs_g ? state.backend->address(detail::Vector::g_trial) : nullptr;
    return state.backend->evaluate_in_place(x, g != nullptr ? g : spare_g);
  });
}

template <class Real>
void Evaluator<Real>::require_size(const char* name, std::int64_t size) const {
  const std::int64_t n = evaluations_->target.n;
  if (size == n) return;
  together(evaluations_->team.get(), [&] {
    detail::refuse(name, " has ", size, " entries; the evaluator was made for ", n);
  });
}

template class Evaluator<float>;
template class Evaluator<double>;

template <class Real>
// NOLINTNEXTLINE(performance-unnecessary-value-param): the public signature takes it by value
double evaluate(Objective<Real> objective, const Real* x, Real* g, std::int64_t n,
                const Device& device) {
  return Evaluator<Real>(objective, n, {}, device)(x, g);
}

template double evaluate(Objective<float>, const float*, float*, std::int64_t, const Device&);
template double evaluate(Objective<double>, const double*, double*, std::int64_t, const Device&);

}  // namespace secant
