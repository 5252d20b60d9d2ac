// Makes the evaluators of an objective's parts. Each device compiles this with its own executor.
#pragma once

#include "backend/executor_backend.hpp"
#include "objective/composed/stiff_rows.hpp"
#include "objective/constraints/constraint_parts.hpp"
#include "objective/make_evaluators.hpp"
#include "objective/windows/window_group.hpp"

namespace secant::detail {

template <class Executor, class Real>
std::unique_ptr<StiffRowsOn<Executor, Real>> make_stiff_rows(const Executor* executor,
                                                             const Members<Real>& members,
                                                             const ConstraintSet<Real>* constraints,
                                                             const PartContext& context) {
  const auto has_totals = [](const Member<Real>& member) { return member.evaluator->totals() > 0; };
  const bool has_any = constraints || std::any_of(members.begin(), members.end(), has_totals);
  if (!context.keeps_stiff_rows || !has_any) return nullptr;
  return std::make_unique<StiffRowsOn<Executor, Real>>(
      executor, members, context, constraints != nullptr && constraints->hides_curvature());
}

// The bytes that a PartSum would allocate, less a few kilobytes for the summands of f. The size of
// a mesh's plan depends on its index, so this builds the plan, and takes as long as a set-up.
template <class Executor, class Real>
std::size_t part_bytes(PartList<Real> parts, const PartContext& context) {
  const auto constraints = make_constraint_set<Executor>(nullptr, parts, context);
  const Members<Real> members = make_evaluators<Executor>(nullptr, parts, context);
  const auto rows = make_stiff_rows<Executor>(nullptr, members, constraints.get(), context);
  return (constraints ? constraints->bytes() : 0) + spare_gradient_bytes(parts, context.n) +
         bytes_of(members) + (rows ? rows->bytes() : 0);
}

using MakeContext = PartContext (*)(const Plan& plan, void* stream);
inline PartContext cpu_context(const Plan& plan, void* /*stream*/) { return {plan}; }

// An objective's parts as they were given, and what this rank evaluates of them.
template <class Real>
struct RankShare {
  RankShare(const PartList<Real>& whole, Team* team, const Plan& plan, MakeContext make_context,
            void* stream)
      : given(whole),
        parts(whole),
        space(team == nullptr || whole.empty()
                  ? LocalSpace(team, plan.n)
                  : localize(parts, *team, make_context(plan, stream))) {}

  PartList<Real> given, parts;
  LocalSpace space;
};

template <class Executor, class Real>
class PartSumOn final : public PartSum<Real> {
  using PartSum<Real>::members_;

 public:
  PartSumOn(ExecutorBackend<Executor, Real>& backend, RankShare<Real> share,
            MakeContext make_context,
            std::shared_ptr<PlanCache> plans = std::make_shared<PlanCache>())
      : backend_(backend), make_context_(make_context), plans_(std::move(plans)) {
    this->given_ = std::move(share.given);
    this->parts_ = std::move(share.parts);
    backend.executor().with_device([&] {
      halo_ = std::make_unique<HaloOn<Executor, Real>>(backend, std::move(share.space));
      if (!this->parts_.empty()) set_up(backend.executor());
      if (this->one_pass() == nullptr) backend.prepare_two_passes();
    });
  }

  std::unique_ptr<PartSum<Real>> with_parts(const PartList<Real>& parts) const override {
    const Executor& executor = backend_.executor();
    RankShare<Real> share = executor.with_device([&] {
      return RankShare<Real>(parts, backend_.team(), backend_.plan(), make_context_,
                             executor.stream());
    });
    return std::make_unique<PartSumOn>(backend_, std::move(share), make_context_, plans_);
  }

  Function::Value evaluate(const void* x, void* gradient) override {
    const Real* local_x = halo_->fetch(static_cast<const Real*>(x));
    Function::Value value;
    const auto evaluate_at = [&](Real* g) {
      value = evaluate_sum(backend_.executor(), members_, local_x, g, {0, halo_->space.size()},
                           this->summands_);
    };
    gradient == nullptr ? evaluate_at(nullptr)
                        : halo_->add_up(static_cast<Real*>(gradient), evaluate_at);
    return value;
  }

  Halo& halo() const override { return *halo_; }
  Penalties* penalties() const override { return constraints_.get(); }
  StiffRows* stiff_rows() const override { return stiff_rows_.get(); }

 private:
  void set_up(const Executor& executor) {
    PartContext context = make_context_(backend_.plan(), executor.stream());
    context.plans = plans_.get();
    enter_space(context);
    constraints_ = make_constraint_set(&executor, this->parts_, context);
    const std::size_t spare_bytes = spare_gradient_bytes(this->parts_, context.n);
    if (spare_bytes > 0) spare_gradient_ = executor.allocate(spare_bytes);
    context.spare_gradient = spare_gradient_.get();
    members_ = make_evaluators(&executor, this->parts_, context);
    if (constraints_) constraints_->attach(members_);
    stiff_rows_ = make_stiff_rows(&executor, members_, constraints_.get(), context);
    this->bytes_ = (constraints_ ? constraints_->bytes() : 0) + spare_bytes + bytes_of(members_) +
                   halo_->bytes() + (stiff_rows_ ? stiff_rows_->bytes() : 0);
    const int count = summands_of(members_);
    summand_memory_ = executor.allocate(count * sizeof(double));
    this->summands_ = static_cast<double*>(summand_memory_.get());
    executor.for_each(count, Fill<double>{this->summands_, 0});
    if (context.team != nullptr && !context.team->agrees_on(this->one_pass() != nullptr)) {
      refuse("only some ranks' devices can evaluate in one pass; set one_pass to false");
    }
  }

  // Turns the context of the slice into that of the rank's LocalSpace.
  void enter_space(PartContext& context) const {
    Team* team = context.team = backend_.team();
    const LocalSpace& space = halo_->space;
    context.halo = halo_.get();
    context.n = space.size();
    context.own = space.own();
    // With ghosts, x is exchanged before it is evaluated, and g before it is measured.
    if (team != nullptr)
      context.one_pass &= space.is_seamless() && is_one_group(this->given_, team->n());
  }

  ExecutorBackend<Executor, Real>& backend_;
  MakeContext make_context_;
  std::shared_ptr<PlanCache> plans_;
  std::unique_ptr<HaloOn<Executor, Real>> halo_;
  std::unique_ptr<ConstraintSet<Real>> constraints_;
  std::unique_ptr<StiffRowsOn<Executor, Real>> stiff_rows_;
  Buffer spare_gradient_, summand_memory_;
};

// make_backend(setup) returns an ExecutorBackend.
template <class Executor, class Real, class MakeBackend>
std::unique_ptr<Backend> with_objective(const Setup<Real>& given, const MakeBackend& make_backend,
                                        MakeContext make_context = cpu_context,
                                        void* stream = nullptr) {
  RankShare<Real> share(given.parts, given.team, given.plan, make_context, stream);
  Setup<Real> setup = given;
  setup.plan.margin_before = share.space.own().begin;
  setup.plan.margin_after = share.space.size() - share.space.own().end;
  auto backend = make_backend(setup);
  backend->set_function(
      std::make_unique<PartSumOn<Executor, Real>>(*backend, std::move(share), make_context));
  return backend;
}

}  // namespace secant::detail
