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

template <class Real>
std::int64_t count_terms(const Objective<Real>& objective) {
  const auto& shape = objective.shape;
  return shape ? shape->windows_down() * shape->windows_across() : objective.count;
}

// The variables of a functor's terms, term after term.
template <class Real>
std::vector<std::int64_t> term_indices(const Objective<Real>& objective, void* stream) {
  // The indices, and a gather plan's two lists of as many.
  require_host_memory(24.0 * static_cast<double>(count_terms(objective)) * objective.arity);
  if (objective.shape) return window_indices(*objective.shape);
  std::vector<std::int64_t> indices(objective.count * objective.arity);
  if (objective.count > 0) objective.list_indices(indices.data(), stream);
  return indices;
}

template <class Executor, class Real>
class ElementSum {
 public:
  ElementSum(Executor& executor, const Objective<Real>& objective, std::int64_t n)
      : executor_(executor), objective_(objective), n_(n), count_(count_terms(objective)) {
    const GatherPlan plan(term_indices(objective, executor.stream()), count_, objective.arity, n);
    levels_ = plan.levels;
    const auto size = [](const auto& values) { return static_cast<std::int64_t>(values.size()); };
    gather_size_ = size(plan.sources);
    memory_ = allocate_for(executor, [&](Arena& arena) {
      index_ = arena.take<std::int64_t>(size(plan.index));
      sources_ = arena.take<std::int64_t>(gather_size_);
      lists_ = arena.take<Range>(size(plan.lists));
      partials_ = arena.take<Real>(gather_size_);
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
    if (g != nullptr) gather(partials_, g);
  }

  // sums[i] = the sum of the partials that belong to variable i. `partials` has gather_size()
  // entries.
  void gather(Real* partials, Real* sums) {
    Real* pieces = partials + count_ * objective_.arity;
    for (const Range& level : levels_) {
      executor_.for_each(level.size(), GatherList<Real>{lists_ + n_ + level.begin, sources_,
                                                        partials, pieces + level.begin});
    }
    executor_.for_each(n_, GatherList<Real>{lists_, sources_, partials, sums});
  }

  std::int64_t count() const { return count_; }
  int arity() const { return objective_.arity; }
  std::int64_t gather_size() const { return gather_size_; }
  const std::int64_t* index() const { return index_; }
  // Those of the last evaluation. The caller may swap in another array.
  Real*& partials() { return partials_; }

 private:
  Executor& executor_;
  const Objective<Real>& objective_;
  std::int64_t n_, count_, gather_size_ = 0;
  std::vector<Range> levels_;
  Buffer memory_;
  std::int64_t *index_ = nullptr, *sources_ = nullptr;
  Range* lists_ = nullptr;
  Real *partials_ = nullptr, *values_ = nullptr;
};

}  // namespace secant::detail
