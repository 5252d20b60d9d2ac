// Evaluates outer(s), where each s_k is the total of a sum of parts.
//
// The gradient is the sum of w_k grad s_k, and the weights w_k = d outer / d s_k are known only
// once all totals are. So each sum leaves its gradient in an array of its own. The totals then
// cross to the host together, in one wait, and a last pass combines the gradients. Across ranks the
// totals take one more collective, and the gradients are combined before their ghosts are sent.
#pragma once

#include <secant/detail/nesting_parts.hpp>

#include "objective/composed/passes.hpp"
#include "objective/make_evaluators.hpp"
#include "objective/ranks/halo.hpp"

namespace secant::detail {

template <class Executor, class Real>
class ComposedEvaluator final : public PartEvaluator<Real> {
 public:
  ComposedEvaluator(const Executor* executor, const PlacedPart<Real>& placed, PartContext context)
      : executor_(executor),
        outer_(placed.template as<ComposedPart<Real>>().outer),
        weight_(placed.weight),
        n_(context.n),
        team_(context.team),
        halo_(static_cast<HaloOn<Executor, Real>*>(context.halo)),
        memory_(executor) {
    context.one_pass = false;
    Real* spare = nullptr;
    bool has_spare = false;
    for (const PartList<Real>& parts : placed.template as<ComposedPart<Real>>().sums) {
      const bool needs_spare = spare_gradient_bytes(parts, n_) > 0;
      if (needs_spare && !std::exchange(has_spare, true)) spare = memory_.template take<Real>(n_);
      context.spare_gradient = needs_spare ? spare : nullptr;
      Members<Real> members = make_evaluators(executor, parts, context);
      const int count = summands_of(members);
      double* summands = memory_.template take<double>(count);
      if (executor != nullptr) executor->for_each(count, Fill<double>{summands, 0});
      const PartList<Real> leaves = leaves_of(parts);
      const bool has_diagonal = std::any_of(leaves.begin(), leaves.end(), [](const auto& leaf) {
        return !terms_of(leaf) && !is_black_box(leaf);
      });
      sums_.push_back({parts, std::move(members), summands, memory_.template take<Real>(n_),
                       shows_curvature(parts), has_diagonal});
    }
    on_device_ = memory_.template take<double>(3 * count());
    fetched_.resize(3 * count());
    totals_.resize(count());
    weights_.resize(count());
  }

  int summands() const override { return 0; }
  Range overwritable() const override { return {0, n_}; }

  double evaluate(const Evaluation<Real>& at) override {
    // Where g may be overwritten, it stands in for the first sum's array, which saves a read.
    const bool is_in_place = at.g != nullptr && at.overwrites && count() > 0;
    take_totals(at.x, at.g == nullptr ? Wanted::values : Wanted::gradients,
                is_in_place ? at.g : nullptr);
    const double whole = apply_outer(), value = team_ == nullptr || team_->rank() == 0 ? whole : 0;
    if (at.g == nullptr) return value;
    if (is_in_place) {
      combine(at.g, weights_[0], 1);
    } else {
      combine(at.g, at.overwrites ? 0 : 1, 0);
    }
    return value;
  }

  // Calls take(k, s_k, |grad s_k|, the sum of |x_i ds_k/dx_i|) for each total at x.
  template <class Take>
  void measure(const Real* x, const Take& take) {
    take_totals(x, Wanted::gradients_and_sizes);
    for (int k = 0; k < count(); ++k) take(k, totals_[k], norm_of(k), spread_of(k));
  }

  // The Hessian is the sum of w_k times the Hessian of s_k, and a matrix of low rank that comes
  // from the curvature of `outer`. visit_stiff_rows gives that.
  void list_inner_parts(const Real* x, double factor, PartList<Real>& list) override {
    const auto shows = [](const Sum& sum) { return sum.shows_curvature; };
    const bool is_weighted = x != nullptr && std::any_of(sums_.begin(), sums_.end(), shows);
    if (is_weighted) weigh_at(x);
    for (int k = 0; k < count(); ++k) {
      const double weight = factor * (is_weighted ? weights_[k] : 1);
      list_parts_at(sums_[k].parts, sums_[k].members, x, weight, list);
    }
  }

  int totals() const override { return count(); }

  // Of the Hessian of `outer` only the diagonal is taken, by differences. That is all of it for
  // penalties. Each total moves as if x had changed by a millionth.
  void visit_stiff_rows(const Real* x,
                        const std::function<void(const Real*, double)>& visit) override {
    executor_->with_device([&] { take_totals(x, Wanted::gradients_and_sizes); });
    for (int k = 0; k < count(); ++k) {
      const double total = totals_[k], size = std::fabs(total) + spread_of(k);
      const double step = 1e-6 * (size > 0 ? size : norm_of(k));
      const auto slope_at = [&](double moved) {
        totals_[k] = moved;
        apply_outer();
        return weights_[k];
      };
      const double above = slope_at(total + step), here = slope_at(total);
      const double stiffness = (above - here) / step;
      if (stiffness > 0 && std::isfinite(stiffness * norm_of(k)))
        visit(sums_[k].gradient, stiffness);
    }
  }

  void add_hessian_diagonal(const Real* x, Real* diagonal) override {
    const auto has_diagonal = [](const Sum& sum) { return sum.has_diagonal; };
    if (std::none_of(sums_.begin(), sums_.end(), has_diagonal)) return;
    weigh_at(x);
    for (int k = 0; k < count(); ++k) {
      const Sum& sum = sums_[k];
      weights_[k] = sum.has_diagonal ? std::fabs(weights_[k]) : 0;
      if (weights_[k] == 0) continue;
      executor_->for_each(n_, Fill<Real>{sum.gradient, 0});
      for (const Member<Real>& member : sum.members) {
        member.evaluator->add_hessian_diagonal(x, sum.gradient);
      }
    }
    combine(diagonal, 1, 0);
  }

  std::size_t bytes() const override {
    std::size_t bytes = memory_.bytes();
    for (const Sum& sum : sums_) bytes += bytes_of(sum.members);
    return bytes;
  }

 private:
  enum class Wanted { values, gradients, gradients_and_sizes };

  struct Sum {
    PartList<Real> parts;
    Members<Real> members;
    double* summands;
    Real* gradient;
    bool shows_curvature, has_diagonal;  // the latter as in add_hessian_diagonal
  };

  int count() const { return static_cast<int>(sums_.size()); }

  double norm_of(int k) const { return std::sqrt(fetched_[count() + 2 * k]); }
  double spread_of(int k) const { return fetched_[count() + 2 * k + 1]; }

  // `first_gradient`, if not null, takes the place of the first sum's array.
  void take_totals(const Real* x, Wanted wanted, Real* first_gradient = nullptr) {
    const bool with_sizes = wanted == Wanted::gradients_and_sizes;
    bool must_fetch = false;
    for (int k = 0; k < count(); ++k) {
      const Sum& sum = sums_[k];
      Real* g = k == 0 && first_gradient != nullptr ? first_gradient : sum.gradient;
      const Function::Value value =
          evaluate_sum(*executor_, sum.members, x, wanted == Wanted::values ? nullptr : g, {0, n_},
                       sum.summands);
      totals_[k] = value.on_host;
      must_fetch |= value.count > 0 || with_sizes;
      executor_->template reduce_into<1>(value.count, AddWeighted<double>{sum.summands, 1},
                                         on_device_ + k);
      if (!with_sizes) continue;
      halo_->collect(g);
      executor_->template reduce_into<2>(n_, MeasureGradient<Real>{g, x},
                                         on_device_ + count() + 2 * k);
    }
    const int numbers = (with_sizes ? 3 : 1) * count();
    if (must_fetch) executor_->copy(fetched_.data(), on_device_, numbers * sizeof(double));
    for (int k = 0; k < count(); ++k) fetched_[k] = totals_[k] + (must_fetch ? fetched_[k] : 0);
    if (team_ != nullptr) team_->reduce(fetched_.data(), numbers, 0);
    std::copy_n(fetched_.begin(), count(), totals_.begin());
  }

  double apply_outer() {
    const double value = outer_(totals_.data(), weights_.data());
    for (double& weight : weights_) weight *= weight_;
    return weight_ * value;
  }

  void weigh_at(const Real* x) {
    executor_->with_device([&] { take_totals(x, Wanted::gradients); });
    apply_outer();
  }

  // to = kept * to + the weighted arrays of the sums from `first` on, two in each pass. A sum of
  // weight 0 is skipped, so that its gradient may be infinite.
  void combine(Real* to, double kept, int first) const {
    const auto next_after = [&](int k) {
      ++k;
      while (k < count() && weights_[k] == 0) ++k;
      return k;
    };
    for (int k = next_after(first - 1), second = 0; k < count(); k = next_after(second)) {
      second = next_after(k);
      const bool has_second = second < count();
      executor_->for_each(
          n_, AddTwoMultiples<Real>{Real(std::exchange(kept, 1)), Real(weights_[k]),
                                    Real(has_second ? weights_[second] : 0), to, sums_[k].gradient,
                                    sums_[has_second ? second : k].gradient});
    }
    if (kept == 0) {
      executor_->for_each(n_, Fill<Real>{to, 0});
    } else if (kept != 1) {
      executor_->for_each(n_, AddTwoMultiples<Real>{Real(kept), 0, 0, to, to, to});
    }
  }

  const Executor* executor_;
  OuterFunction outer_;
  double weight_;
  std::int64_t n_;
  Team* team_;
  HaloOn<Executor, Real>* halo_;
  DeviceArrays<Executor> memory_;
  std::vector<Sum> sums_;
  double* on_device_ = nullptr;  // the totals, and then the sums of MeasureGradient for each
  std::vector<double> fetched_, totals_, weights_;
};

template <class Executor, class Real>
EvaluatorPointer<Real> make_composed_evaluator(const Executor* executor,
                                               const PartList<Real>& parts,
                                               const PartContext& context) {
  return std::make_unique<ComposedEvaluator<Executor, Real>>(executor, parts[0], context);
}

}  // namespace secant::detail
