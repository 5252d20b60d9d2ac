#include "solver/components.hpp"

#include <iomanip>

#include "backend/host_memory.hpp"
#include "methods/dense/dense_models.hpp"
#include "methods/history/history.hpp"
#include "methods/lbfgs_frugal.hpp"
#include "methods/lbfgs_multigrid.hpp"
#include "methods/partitioned/structured_models.hpp"
#include "methods/preconditioned_lbfgs.hpp"
#include "solver/agreement.hpp"
#include "solver/checkpoint/checkpoints.hpp"
#include "solver/checkpoint/settings.hpp"
#include "solver/options/idle_options.hpp"
#include "solver/workspace.hpp"

namespace secant::detail {
namespace {

std::unique_ptr<Model> make_model(const Options& options, const MethodSpec& spec, const Plan& plan,
                                  std::int64_t whole_n, Backend& backend, const Device& device) {
  if (spec.is_frugal()) return make_lbfgs_frugal(options, spec, plan, backend, device);
  if (spec.is_preconditioned()) {
    const auto m = device.make_preconditioner({spec.preconditioning, options, plan, backend});
    return spec.preconditioning == Preconditioning::multigrid
               ? make_lbfgs_multigrid(options, spec, backend,
                                      std::static_pointer_cast<Multigrid>(m), plan, whole_n)
               : make_preconditioned_lbfgs(options, spec, backend, m);
  }
  if (spec.storage == Storage::dense) return make_dense_model(options, spec, plan, backend);
  if (spec.follows_terms()) return make_structured_model(spec, plan, backend, device);
  return make_limited_model(options, spec, backend);
}

}  // namespace

void require_array(const void* array, const char* name, const Target& target) {
  if (target.n == 0) return;
  if (array == nullptr) refuse(name, " is a null pointer");
  if (!target.is_gpu && !is_host_readable(array)) {
    refuse(name,
           " is not in host memory; for device memory, include <secant/cuda.cuh> and pass "
           "secant::Cuda as the device");
  }
}

void require_arrays(const Options& options, const Target& target) {
  const auto require = [&](const PerVariable& values, const char* name) {
    if (values.is_array()) require_array(values.data(), name, target);
  };
  require(options.lower, "lower");
  require(options.upper, "upper");
  require(options.l1, "l1");
  require(options.preconditioner.value_or(0.0), "preconditioner");
}

template <class Real>
Components::Components(const Objective<Real>& objective, std::int64_t n, Options given,
                       const Device& device, std::shared_ptr<Team> ranks)
    : team(std::move(ranks)), options(std::move(given)), target{n, sizeof(Real), device.is_gpu()} {
  Blueprint<Real> blueprint(objective, n, options, device, team.get());
  const PartList<Real>& parts = blueprint.parts;
  spec = blueprint.spec;
  plan = blueprint.plan;
  settings = settings_of(options, spec, plan) + blueprint.fixed.setting;
  if (team) options.on_iteration = team->defer(std::move(options.on_iteration));
  check_checkpoint_files(*this);
  if (spec.follows_terms()) require_terms(options.method, parts);
  if (team) require_agreement(*team, options, spec, plan, describe_for_all_ranks(parts));
  const Setup<Real> setup{plan, options, parts, team.get(), std::move(blueprint.fixed.indices)};
  needing_about(rough_bytes(parts, spec, plan), [&] {
    backend = device.make_backend(setup);
    model = make_model(options, spec, plan, whole_n(), *backend, device);
  });
  bytes_ = device.bytes_for(plan) + matrix_bytes(spec, setup);
  current = adapt_to(parts, backend->function());
  meet();
}

template <class Real>
void Components::set_objective(const Objective<Real>& objective) {
  if (spec.follows_terms()) {
    refuse("method ", options.method, " cannot take another objective, since its matrices belong ",
           "to the terms of this one; make a new Solver, or use lbfgs");
  }
  const PartList<Real> parts = fit_parts(objective, whole_n(), processor_for(target.is_gpu));
  if (team) require_same_lines(*team, "objective=" + describe_for_all_ranks(parts));
  if (parts.empty() && !current.has_objective) {  // the caller's own function has changed
    meet();
    return model->follow(backend->function());
  }
  needing_about(rough_bytes(parts, spec, plan), [&] {
    std::unique_ptr<Function> function = objective_in<Real>(*backend).with_parts(parts);
    ForParts next = adapt_to(parts, *function);
    meet();
    model->follow(*function);
    backend->set_function(std::move(function));
    current = std::move(next);
  });
}

template <class Real>
Components::ForParts Components::adapt_to(const PartList<Real>& parts, const Function& function) {
  // Functors skip the gradients of trials only under the doubling rule, which rejects many.
  const bool is_lazy =
      options.lazy_gradient || (!parts.empty() && !has_black_box(parts) &&
                                spec.step_control == StepControl::trust_region_doubling);
  const auto& sum = static_cast<const PartSum<Real>&>(function);
  PartList<Real> own, constraints;
  for (const PlacedPart<Real>& part : parts)
    (is_constraint(part) ? constraints : own).push_back(part);
  std::int64_t terms = 0;
  for (const PlacedPart<Real>& part : leaves_of(own)) terms += count_all_terms(part, team.get());
  const PartList<Real> leaves = leaves_of(parts);
  const std::string why = why_two_passes(
      why_not_fused(constraints.empty() || team ? parts : sum.parts(), whole_n()), function);
  const std::string subject_to = constraints.empty() ? "" : describe_parts(constraints);
  return {!parts.empty(),
          options.method == "lbfgs" && std::any_of(leaves.begin(), leaves.end(), is_functor<Real>),
          describe_empty_parts(parts, team.get()) + describe_idle_options(options, spec),
          text("objective: ", own.empty() && !parts.empty() ? "0" : describe_parts(own),
               terms > 0 ? text(", with ", terms, " terms") : "",
               constraints.empty() ? "" : "\nsubject to: ", subject_to,
               "\npasses: ", why.empty() ? "one" : "two or more, since " + why, '\n'),
          sum.bytes(),
          spec.uses_trust_region()
              ? make_trust_region(options, spec, *model, *backend, {whole_n(), is_lazy})
              : make_line_search(options, spec, *model, *backend),
          sum.penalties(),
          subject_to};
}

std::string Components::why_two_passes(const std::string& for_parts,
                                       const Function& function) const {
  if (spec.storage != Storage::limited) return "the method keeps a matrix";
  if (!for_parts.empty()) return for_parts;
  if (!options.one_pass) return "one_pass is false";
  if (spec.is_preconditioned()) return "the preconditioner needs the whole direction at once";
  if (std::isfinite(options.max_step)) return "max_step needs the whole direction before any trial";
  if (function.one_pass() != nullptr) return {};
  return team ? "windows cross from one rank to the next" : "that should be quicker on this GPU";
}

std::string Components::describe() const {
  const double bytes = static_cast<double>(bytes_ + current.bytes + model->bytes());
  return text("method: ", options.method,
              spec.storage == Storage::limited ? text(", with memory ", spec.history.memory) : "",
              spec.lacks_matrix ? ", as plain L-BFGS since it has no terms and no hessian" : "",
              "\nx: ", whole_n(), target.real_bytes == sizeof(float) ? " floats" : " doubles",
              spec.is_constrained ? ", with bounds or L1" : "",
              team ? text(", of which rank ", team->rank(), " has ", target.n) : "",
              "\ndevice: ", backend->describe(), '\n', current.description, model->describe(),
              "memory: ", std::fixed, std::setprecision(bytes < 1e7 ? 2 : 0), bytes / 1e6, " MB\n");
}

void Components::copy_x_to_trial() const {
  backend->copy(backend->address(Vector::x_trial), backend->address(Vector::x),
                plan.n * plan.real_bytes);
}

void Components::form_due_column() const {
  if (History* history = model->history()) history->form_u_now(*backend);
}

template Components::Components(const Objective<float>&, std::int64_t, Options, const Device&,
                                std::shared_ptr<Team>);
template void Components::set_objective(const Objective<float>&);
template Components::Components(const Objective<double>&, std::int64_t, Options, const Device&,
                                std::shared_ptr<Team>);
template void Components::set_objective(const Objective<double>&);

}  // namespace secant::detail
