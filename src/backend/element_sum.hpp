// Evaluates a sum of elements: each term writes its partials, and each variable gathers its own.
#pragma once

#include <secant/objective.hpp>
#include <vector>

#include "backend/arena.hpp"
#include "backend/gather_plan.hpp"
#include "backend/host_memory.hpp"

namespace secant::detail {

template <class Real>
struct GatherList {
  const Range* lists;
  const std::int64_t* sources;
  const Real* partials;
  Real* sums;
  SECANT_INLINE void operator()(std::int64_t i) const {
    const Range list = lists[i];
    double sum = 0;
    for (std::int64_t at = list.begin; at < list.end; ++at) sum += partials[sources[at]];
    sums[i] = static_cast<Real>(sum);
  }
};

template <class Real>
struct AddValue {
  const Real* values;
  SECANT_INLINE void operator()(std::int64_t e, double* sum) const { *sum += values[e]; }
};

template <class Executor, class Real>
class ElementSum {
 public:
  ElementSum(Executor& executor, const Objective<Real>& objective, std::int64_t n)
      : executor_(executor),
        objective_(objective),
        n_(n),
        count_(objective.shape ? objective.shape->windows_down() * objective.shape->windows_across()
                               : objective.count) {
    // The indices, and the plan's two lists of as many.
    require_host_memory(24.0 * static_cast<double>(count_) * objective.arity);
    const GatherPlan plan(list_indices(), count_, objective.arity, n);
    levels_ = plan.levels;
    const auto size = [](const auto& values) { return static_cast<std::int64_t>(values.size()); };
    memory_ = allocate_for(executor, [&](Arena& arena) {
      index_ = arena.take<std::int64_t>(size(plan.index));
      sources_ = arena.take<std::int64_t>(size(plan.sources));
      lists_ = arena.take<Range>(size(plan.lists));
      partials_ = arena.take<Real>(size(plan.sources));
      values_ = arena.take<Real>(count_);
    });
    executor.copy(index_, plan.index.data(), plan.index.size() * sizeof(std::int64_t));
    executor.copy(sources_, plan.sources.data(), plan.sources.size() * sizeof(std::int64_t));
    executor.copy(lists_, plan.lists.data(), plan.lists.size() * sizeof(Range));
  }

  // Leaves f at *f, in the executor's memory. g may be null.
  void evaluate(const Real* x, Real* g, double* f) {
    executor_.for_ranges(count_, [&](Range terms) {
      objective_.run_terms({terms.begin, terms.end, count_,
                            objective_.shape.value_or(WindowShape()), x, index_, values_,
                            g == nullptr ? nullptr : partials_, executor_.stream()});
    });
    executor_.template reduce_into<1>(count_, AddValue<Real>{values_}, f);
    if (g != nullptr) gather(g);
  }

  // sums[i] = the sum of the partials that belong to variable i.
  void gather(Real* sums) {
    Real* pieces = partials_ + count_ * objective_.arity;
    for (const Range& level : levels_) {
      executor_.for_each(level.size(), GatherList<Real>{lists_ + n_ + level.begin, sources_,
                                                        partials_, pieces + level.begin});
    }
    executor_.for_each(n_, GatherList<Real>{lists_, sources_, partials_, sums});
  }

 private:
  std::vector<std::int64_t> list_indices() const {
    if (objective_.shape) return window_indices(*objective_.shape);
    std::vector<std::int64_t> indices(count_ * objective_.arity);
    if (count_ > 0) objective_.list_indices(indices.data(), executor_.stream());
    return indices;
  }

  Executor& executor_;
  const Objective<Real>& objective_;
  std::int64_t n_, count_;
  std::vector<Range> levels_;
  Buffer memory_;
  std::int64_t *index_ = nullptr, *sources_ = nullptr;
  Range* lists_ = nullptr;
  Real *partials_ = nullptr, *values_ = nullptr;
};

}  // namespace secant::detail
