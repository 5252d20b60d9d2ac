// Turns an objective's constraints into parts. The penalties of `each` are terms. Those of all
// totals are one composed part, and those of a caller's vector function are a callback.
#pragma once

#include <deque>

#include "objective/composed/composed_evaluator.hpp"
#include "objective/constraints/constraint_parts.hpp"
#include "objective/constraints/term_gauges.hpp"
#include "objective/mesh/renumbered_mesh.hpp"
#include "objective/windows/window_group.hpp"

namespace secant::detail {

// Copies x, and adds up the squares of its change.
template <class Real>
struct KeepPoint {
  const Real* x;
  Real* kept;
  SECANT_INLINE void operator()(std::int64_t i, double* sum) const {
    const double change = double{x[i]} - kept[i];
    *sum += change * change;
    kept[i] = x[i];
  }
};

template <class Executor, class Real>
class ConstraintSetOn final : public ConstraintSet<Real> {
  using Constraint = ConstraintPart<Real>;
  using HostBlock = RowBlockOn<CpuExecutor, double>;

 public:
  ConstraintSetOn(const Executor* executor, PartList<Real>& parts, const PartContext& context)
      : executor_(executor),
        n_(context.own.size()),
        team_(context.team),
        halo_(static_cast<HaloOn<Executor, Real>*>(context.halo)),
        memory_(executor) {
    const auto first = std::stable_partition(parts.begin(), parts.end(),
                                             [](const auto& part) { return !is_constraint(part); });
    given_.assign(first, parts.end());
    parts.erase(first, parts.end());
    const auto totals = std::make_shared<ComposedPart<Real>>();
    for (const PlacedPart<Real>& placed : given_) {
      const auto& constraint = placed.template as<Constraint>();
      if (constraint.on == Constraint::On::total) {
        totals->sums.push_back(constraint.sums[0]);
        totals_.push_back(add_host_block(constraint, 1, 1, context));
      } else if (constraint.on == Constraint::On::terms) {
        parts.push_back(add_terms(constraint, context));
      } else {
        parts.push_back(add_function(constraint, context));
      }
    }
    bind_kernels(parts);
    totals->outer = [this](const double* values, double* slopes) {
      double sum = 0;
      for (const RowArrays<double>& row : totals_) sum += penalize(row, 1, values++, slopes++);
      return sum;
    };
    if (!totals_.empty()) parts.push_back({totals});
    kept_ = memory_.template take<Real>(n_);
    if (executor == nullptr) return;
    executor->for_each(n_, Fill<Real>{kept_, 0});
    update(Multipliers::zero, 0, {});
  }

  void attach(const Members<Real>& members) override {
    if (totals_.empty()) return;
    composed_ = static_cast<ComposedEvaluator<Executor, Real>*>(members.back().evaluator.get());
  }

  bool hides_curvature() const override { return has_linear_rows_ || !functions_.empty(); }

  std::size_t bytes() const override {
    std::size_t bytes = memory_.bytes();
    for (const auto& gauge : gauges_) bytes += gauge->bytes();
    for (const RowBlock* block : on_device_) bytes += block->bytes();
    return bytes;
  }

  void measure(const void* point) override {
    executor_->with_device([&] {
      const Real* x = halo_->fetch(static_cast<const Real*>(point));
      for (const auto& gauge : gauges_) gauge->measure(x);
      for (const CallersRows& each : functions_) {
        each.function.evaluate(static_cast<const Real*>(point), each.rows.value, each.rows.norm,
                               each.rows.spread);
      }
      if (composed_ == nullptr) return;
      composed_->measure(x, [&](int k, double value, double norm, double spread) {
        *totals_[k].value = value;
        *totals_[k].norm = norm;
        *totals_[k].spread = spread;
      });
    });
  }

  Survey survey(const Yardstick& yardstick) const override {
    using Rows = SurveyRows<double>;
    RowBlock::Sums sums{};
    for (int k = 0; k < constraints(); ++k) {
      if (is_on_total(k) && team_ != nullptr && team_->rank() > 0) continue;  // all hold that row
      CpuExecutor::add_part(blocks_[k]->survey(yardstick).data(), Rows::count, Rows::maxima,
                            sums.data());
    }
    sums = over_ranks(team_, sums, Rows::maxima);
    const double per_stiffness = yardstick.stiffness > 0 ? 1 / yardstick.stiffness : 0;
    const double nan_if_any = std::isnan(sums[Rows::penalty]) ? sums[Rows::penalty] : 0;
    return {sums[Rows::violation] + nan_if_any,
            sums[Rows::excess] + nan_if_any,
            sums[Rows::stiffest],
            sums[Rows::penalty],
            std::sqrt(sums[Rows::force]),
            std::sqrt(sums[Rows::distance]),
            std::sqrt(sums[Rows::residual] * per_stiffness),
            std::sqrt(sums[Rows::gap] * per_stiffness)};
  }

  void update(Multipliers multipliers, double stiffness, const Yardstick& yardstick) override {
    for (const auto& block : blocks_) block->update(multipliers, stiffness, yardstick);
  }

  double keep(const void* x) override {
    const KeepPoint<Real> keep_point{static_cast<const Real*>(x), kept_};
    return std::sqrt(sum_over(team_, executor_->template reduce<1, 0>(n_, keep_point)[0]));
  }
  const void* kept() const override { return kept_; }

  int constraints() const override { return static_cast<int>(blocks_.size()); }
  std::int64_t rows(int constraint) const override { return blocks_[constraint]->count(); }
  bool is_on_total(int constraint) const override {
    return given_[constraint].template as<Constraint>().on == Constraint::On::total;
  }

  void copy_multipliers(int constraint, bool advanced, void* to) const override {
    const std::int64_t count = rows(constraint);
    std::vector<double> wide(smaller(count, RowBlock::batch));
    for (std::int64_t first = 0; first < count; first += RowBlock::batch) {
      const Range some{first, smaller(first + RowBlock::batch, count)};
      blocks_[constraint]->fetch_multipliers(some, advanced, wide.data());
      const std::vector<Real> batch(wide.begin(), wide.begin() + some.size());
      executor_->copy(static_cast<Real*>(to) + first, batch.data(), batch.size() * sizeof(Real));
    }
  }
  double first_multiplier(int constraint, bool advanced) const override {
    double multiplier = 0;
    blocks_[constraint]->fetch_multipliers({0, 1}, advanced, &multiplier);
    return multiplier;
  }

  std::vector<Penalties::Array> state() const override {
    std::vector<Penalties::Array> arrays = {{kept_, n_, sizeof(Real)}};
    for (const auto& block : blocks_) {
      for (const Penalties::Array& array : block->state()) arrays.push_back(array);
    }
    return arrays;
  }

 private:
  struct CallersRows {
    RowFunction<Real> function;
    RowArrays<double> rows;
    std::vector<double> at_trial;  // the values, and then in their place the slopes
  };

  // Returns the sum of the rows' penalties. `slopes` may be `values`.
  static double penalize(const RowArrays<double>& rows, std::int64_t count, const double* values,
                         double* slopes) {
    double sum = 0;
    for (std::int64_t i = 0; i < count; ++i) {
      const Penalty<double> penalty = rows.penalty(i, values[i]);
      sum += penalty.value;
      slopes[i] = penalty.slope;
    }
    return sum;
  }

  // Among how many rows x is divided, if this rank has `count` of them.
  double sharing_x(std::int64_t count) const {
    const auto [rows, n] = over_ranks<2>(team_, {double(count), double(n_)});
    return smaller(rows, n);
  }

  RowArrays<double> add_host_block(const Constraint& constraint, std::int64_t count, double sharing,
                                   const PartContext& context) {
    const CpuExecutor& threads = threads_.emplace_back(context.threads, count);
    auto block = std::make_unique<HostBlock>(&threads, count, sharing, 1, constraint.lower,
                                             constraint.upper);
    const RowArrays<double> rows = block->arrays();
    blocks_.push_back(std::move(block));
    return rows;
  }

  PlacedPart<Real> add_function(const Constraint& constraint, const PartContext& context) {
    const std::int64_t count = constraint.function.count;
    CallersRows& own = functions_.emplace_back(CallersRows{
        constraint.function, add_host_block(constraint, count, sharing_x(count), context),
        std::vector<double>(count)});
    const auto penalty = [&own](const Real* x, Real* g, double* /*f*/, void* /*stream*/) {
      double* numbers = own.at_trial.data();
      own.function.evaluate(x, numbers, nullptr, nullptr);
      const double sum = penalize(own.rows, own.function.count, numbers, numbers);
      if (g != nullptr) own.function.pull_back(numbers, g);
      return std::optional(sum);
    };
    const Processor processor = processor_for(!std::is_same_v<Executor, CpuExecutor>);
    return {std::make_shared<CallbackPart<Real>>(processor, penalty), 1, context.own.begin};
  }

  PlacedPart<Real> add_terms(const Constraint& constraint, const PartContext& context) {
    PlacedPart<Real> part = constraint.sums[0][0];
    const double weight = std::exchange(part.weight, 1);
    auto block = std::make_unique<RowBlockOn<Executor, Real>>(executor_, count_rows(part),
                                                              sharing_x(count_rows(part)), weight,
                                                              constraint.lower, constraint.upper);
    const RowArrays<Real> arrays = block->arrays();
    on_device_.push_back(block.get());
    blocks_.push_back(std::move(block));
    PenaltyRows<Real> rows = arrays.penalty;
    const AfterBatch<Real> after = [executor = executor_, rows](const TermBatch<Real>& batch,
                                                                int arity) {
      for_each_in_batch(executor, batch.count * batch.probe_count,
                        PenalizeBatch<Real>{batch, arity, rows});
    };
    if (!terms_of(part)) {
      has_linear_rows_ = true;
      gauges_.push_back(
          std::make_unique<LinearGauge<Executor, Real>>(executor_, part, arrays, context));
      part.part = std::make_shared<WrappedLinear<Real>>(part, after);
      return part;
    }
    gauges_.push_back(
        std::make_unique<ListedGauge<Executor, Real>>(executor_, part, arrays, context));
    if (is_windows(part)) {
      // A stencil may run on another part's lattice, and its layer and row then have no meaning.
      const WindowShape& shape = part.shape;
      rows.per_row = shape.rows.count() > 1 ? shape.columns.count() : 0;
      rows.per_layer = shape.layers.count() > 1 ? shape.rows.count() * shape.columns.count() : 0;
      if (shape.count() > 0) {  // A rank's first window is not number 0 of the whole lattice.
        const auto [layer, row, column] = shape.label(shape.start_of(0));
        const std::int64_t first = rows.number(layer, row, column / shape.columns.stride);
        rows.shift -= first, rows.stiffness -= first;
      }
    }
    if (constraint.penalized) {
      const PlacedPart<Real> compiled = parts_of(constraint.penalized(rows))[0];
      const bool needs_own_index = team_ != nullptr && !is_windows(part);
      part.part =
          needs_own_index
              ? renumbered(compiled, part.template as<MeshPart<Real>>().index_array().value())
              : compiled.part;
      if (constraint.bind_kernel) to_bind_.push_back({&constraint, part, rows});
    } else if (part.part->processor == Processor::gpu) {
      part.part = std::make_shared<WrappedTerms<Real>>(part, after);
    } else if (is_windows(part)) {
      part.part = std::make_shared<PenalizedCpuWindows<Real>>(part, rows);
    } else {
      part.part = std::make_shared<WrappedCpuMesh<Real>>(part, after);
    }
    return part;
  }

  // A GPU's window kernel was compiled before the rows had arrays. All parts that run in it, the
  // objective's too, move to a copy that has them, and so stay in one pass.
  void bind_kernels(PartList<Real>& parts) const {
    using Windows = GpuWindowPart<Real>;
    for (const Unbound& each : to_bind_) {
      const auto shares_launch = [&](const PlacedPart<Real>& part) {
        return is_windows(part) && part.offset == each.part.offset &&
               part.template as<Windows>().kernel == each.part.template as<Windows>().kernel;
      };
      const auto bound = each.constraint->bind_kernel([&](int place) {
        for (const Unbound& other : to_bind_) {
          const bool is_there = other.part.template as<Windows>().place == place;
          if (is_there && shares_launch(other.part)) return other.rows;
        }
        return PenaltyRows<Real>();
      });
      for (PlacedPart<Real>& part : parts) {
        if (shares_launch(part)) part.part = std::make_shared<ReboundWindows<Real>>(part, bound);
      }
    }
  }

  struct Unbound {
    const Constraint* constraint;
    PlacedPart<Real> part;
    PenaltyRows<Real> rows;
  };

  const Executor* executor_;
  std::int64_t n_;  // of the rank's slice
  Team* team_;
  HaloOn<Executor, Real>* halo_;
  DeviceArrays<Executor> memory_;
  PartList<Real> given_;
  std::deque<CpuExecutor> threads_;
  std::vector<std::unique_ptr<RowBlock>> blocks_;  // one for each constraint
  std::vector<const RowBlock*> on_device_;
  std::vector<std::unique_ptr<TermGauge<Real>>> gauges_;
  std::deque<CallersRows> functions_;
  std::vector<Unbound> to_bind_;
  std::vector<RowArrays<double>> totals_;
  ComposedEvaluator<Executor, Real>* composed_ = nullptr;
  Real* kept_ = nullptr;
  bool has_linear_rows_ = false;
};

template <class Executor, class Real>
std::unique_ptr<ConstraintSet<Real>> make_constraint_set(const Executor* executor,
                                                         PartList<Real>& parts,
                                                         const PartContext& context) {
  if (!has_constraints(parts)) return nullptr;
  return std::make_unique<ConstraintSetOn<Executor, Real>>(executor, parts, context);
}

template <class Executor, class Real>
EvaluatorPointer<Real> make_wrapped_evaluator(const Executor* executor, const PartList<Real>& parts,
                                              const PartContext& context) {
  return std::make_unique<TermSum<Executor, Real>>(executor, parts[0], context);
}

}  // namespace secant::detail
