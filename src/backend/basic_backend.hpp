// What all back ends share: the workspace, and the small passes over it.
#pragma once

#include <cstring>
#include <utility>

#include "backend/arena.hpp"
#include "backend/errors.hpp"
#include "backend/executor_backend.hpp"
#include "backend/fixed_rows.hpp"
#include "backend/probe_rows.hpp"
#include "backend/row_operations.hpp"

namespace secant::detail {

// Takes the history and the n-sized arrays of a plan from an arena.
template <class Executor, class Real>
struct Layout {
  Layout() = default;
  Layout(const Plan& plan, Arena& arena) {
    const auto take_with_margins = [&] {
      const std::int64_t length =
          Executor::leading_dimension(plan.n + plan.margin_after, sizeof(Real));
      return static_cast<Real*>(
          arena.take_bytes(length * plan.real_bytes, plan.margin_before * plan.real_bytes));
    };
    const auto take_vector = [&] {
      return arena.take<Real>(Executor::leading_dimension(plan.n, sizeof(Real)));
    };
    arrays.leading_dimension = Executor::leading_dimension(plan.n, plan.stored_bytes);
    arrays.history = arena.take_bytes(arrays.leading_dimension * plan.columns * plan.stored_bytes);
    arrays.x = arrays.x_trial = take_with_margins();
    arrays.g = arrays.g_trial = take_with_margins();
    if (!plan.only_evaluates) {
      arrays.x_trial = take_with_margins();
      arrays.g_trial = take_with_margins();
      arrays.direction = take_vector();
      if (plan.has_diagonal) arrays.diagonal = take_vector();
      std::generate_n(constraints.begin(), plan.constraint_arrays, take_vector);
    }
    arrays.fixed = take_fixed<Real>(plan.fixed_count, plan.n, arena);
  }

  Arrays<Real> arrays;
  std::array<Real*, 3> constraints{};  // for those of lower, upper and l1 that are arrays
};

template <class Executor, class Real, class Stored>
class BasicBackend : public ExecutorBackend<Executor, Real> {
  using Base = ExecutorBackend<Executor, Real>;

 public:
  using Base::share;

  void load(const void* x) override {
    copy(arrays_.x_trial, x, arrays_.n * sizeof(Real));
    executor_.for_each(arrays_.n, Start<Real>{arrays_});
    set_fixed_gradient_aside();
  }

  void accept() override {
    std::swap(arrays_.x, arrays_.x_trial);
    std::swap(arrays_.g, arrays_.g_trial);
    std::swap(arrays_.fixed.g, arrays_.fixed.g_trial);
    this->function().accept();
  }

  double evaluate_in_place(const void* x, void* g) override {
    return total(this->function().evaluate(x, g));
  }

  double evaluate_copy(const void* x, void* g) override {
    copy(arrays_.x_trial, x, plan_.n * sizeof(Real));
    double f = total(evaluate_function(Trial::at_same_point()));
    share(&f, 1, 0);
    if (g != nullptr) copy(g, arrays_.g_trial, plan_.n * sizeof(Real));
    return f;
  }

  void restore_fixed_gradient() override { for_fixed(RestoreGradient<Real>{arrays_}); }
  void set_fixed_gradient_aside() override {
    for_fixed(SetGradientAside<Real>{arrays_, arrays_.g, arrays_.fixed.g});
  }

  void aim_at_trial(double length) override {
    executor_.for_each(arrays_.n, AimAtTrial<Real>{arrays_, static_cast<Real>(length)});
  }

  double longest_length(double max_step) override {
    auto excess = executor_.template reduce<1, 1>(arrays_.n, StepExcess<Real>{arrays_, max_step});
    share(excess.data(), 1, 1);
    return 1 / excess[0];
  }

  bool has_finite_bounds() override {
    auto open = executor_.template reduce<1, 0>(arrays_.n, CountUnbounded<Real>{arrays_});
    share(open.data(), 1, 0);
    return open[0] == 0;
  }

  FreeSums sum_free_rows() override {
    auto sums = executor_.template reduce<3, 1>(arrays_.n, SumFreeRows<Real>{arrays_});
    share(sums.data(), 3, 1);
    return {sums[0], sums[1], sums[2]};
  }

  void aim_along_x(double factor) override {
    executor_.for_each(arrays_.n, AimAlongX<Real>{arrays_, factor});
  }

  NudgeSums nudge(const Nudges& nudges) override {
    auto sums = executor_.template reduce<2, 0>(arrays_.n, Nudge<Real>{arrays_, nudges});
    share(sums.data(), 2, 0);
    return {sums[0], sums[1]};
  }

  void add_column(int from, int into) override {
    executor_.for_each(arrays_.n, AddColumn<Stored>{stored(from), stored(into)});
  }

  void* address(Vector vector) const override {
    const std::array<const Real*, 9> all = {
        arrays_.x,          arrays_.g,          arrays_.x_trial,
        arrays_.g_trial,    arrays_.direction,  arrays_.diagonal,
        arrays_.lower.data, arrays_.upper.data, arrays_.l1.data};
    return const_cast<Real*>(all[static_cast<int>(vector)]);
  }
  void* column(int column) const override { return stored(column); }
  void copy(void* to, const void* from, std::size_t bytes) const override {
    if (bytes > 0) executor_.copy(to, from, bytes);
  }

 protected:
  using Base::arrays_;
  using Base::Base;
  using Base::executor_;
  using Base::plan_;

  // Waits for the summands, and adds them up.
  virtual double total(const Function::Value& value) = 0;

  // Allocates the n-sized arrays and whatever take_more(arena) adds, and copies in the options'.
  template <class TakeMore>
  void set_up(const Setup<Real>& setup, const TakeMore& take_more) {
    const Options& options = setup.options;
    Layout<Executor, Real> layout;
    memory_ = allocate_for(executor_, [&](Arena& arena) {
      layout = {plan_, arena};
      take_more(arena);
    });
    arrays_ = layout.arrays;
    arrays_.n = plan_.n;
    if (options.preconditioner) import(*options.preconditioner, arrays_.diagonal, 0);

    auto next = layout.constraints.begin();
    const auto field = [&](const PerVariable& values, int towards) -> Field<Real> {
      if (!values.is_array()) return {nullptr, rounded<Real>(values.value(), towards)};
      return {import(values, *next++, towards), 0};
    };
    arrays_.is_constrained = plan_.is_constrained;
    arrays_.weighs_gradient = plan_.weighs_gradient;
    if (plan_.fixed_count > 0) fill_fixed(executor_, setup.fixed, plan_.n, arrays_.fixed);
    arrays_.lower = field(options.lower, 1);
    arrays_.upper = field(options.upper, -1);
    arrays_.l1 = field(options.l1, 0);
    if constexpr (std::is_same_v<Real, float>) fix_narrow_intervals(options);
    if (may_have_bounds() || options.preconditioner) refuse_faults(options);
  }

  // Comes before a trial is placed. A direction that the back end did not form from v and Z, as a
  // preconditioner's, need not be zero at the fixed variables.
  void clear_fixed_direction(const Trial& trial) {
    const bool reads_direction =
        trial.combination == nullptr || trial.combination->of_direction != 0;
    if (trial.moves && reads_direction) for_fixed(ClearDirection<Real>{arrays_});
  }

  // Comes before a trial is measured in a pass of its own.
  void set_fixed_trial_gradient_aside(const Trial& trial) {
    if (!trial.with_gradient || !trial.has_new_gradient) return;
    for_fixed(SetGradientAside<Real>{arrays_, arrays_.g_trial, arrays_.fixed.g_trial});
  }

  // Evaluates the objective at the trial point, in a pass of its own.
  Function::Value evaluate_function(const Trial& trial) {
    return this->function().evaluate(arrays_.x_trial,
                                     trial.with_gradient ? arrays_.g_trial : nullptr);
  }

  // `totals` holds this process's Sums and then `products` products.
  void report(double* totals, int products, Measurement& measurement) {
    share(totals, Sums::count + products, Sums::maxima);
    std::memcpy(static_cast<void*>(&measurement.sums), totals, sizeof(Sums));
    complete_sums(measurement.sums);
    std::copy_n(totals + Sums::count, products, measurement.products.begin());
  }

  Stored* stored(int column) const { return arrays_.template column<Stored>(column); }

  Buffer memory_;

 private:
  // Bounds that only fix variables (lower == upper) leave is_constrained false, but need checking.
  bool may_have_bounds() const { return plan_.is_constrained || plan_.fixed_count > 0; }

  template <class Operation>
  void for_fixed(const Operation& operation) {
    if (plan_.fixed_count > 0) executor_.for_each(plan_.fixed_count, operation);
  }

  // The sums that measure_row leaves out.
  void complete_sums(Sums& sums) const {
    if (!plan_.is_constrained && std::is_same_v<Real, Stored>) sums.slope_there = sums.sv;
    if (!plan_.weighs_gradient)
      sums.weighted_v_max = sums.v_max * std::max(1.0, std::sqrt(sums.xx));
  }

  Real* import(const PerVariable& values, Real* to, int towards) {
    if (!values.is_array()) {
      executor_.for_each(plan_.n, Fill<Real>{to, rounded<Real>(values.value(), towards)});
    } else if (values.is_float()) {
      convert(static_cast<const float*>(values.data()), to, towards);
    } else {
      convert(static_cast<const double*>(values.data()), to, towards);
    }
    return to;
  }

  // The user's arrays are copied to the device through vectors that are not yet in use. A vector of
  // n floats holds only n / 2 doubles, so the rows go through in two halves.
  std::array<Range, 2> halves() const { return {{{0, plan_.n / 2}, {plan_.n / 2, plan_.n}}}; }

  template <class From>
  const From* staged(const From* from, Range rows, void* staging) const {
    copy(staging, from + rows.begin, rows.size() * sizeof(From));
    return static_cast<const From*>(staging);
  }

  template <class From>
  void convert(const From* from, Real* to, int towards) {
    for (const Range rows : halves()) {
      executor_.for_each(rows.size(), Convert<From, Real>{staged(from, rows, arrays_.x),
                                                          to + rows.begin, towards});
    }
  }

  // Rounding inwards crosses two bounds with no float between them, such as [0.1, 0.1]. The given
  // doubles tell those from bounds that were crossed all along. They are staged as in `convert`.
  void fix_narrow_intervals(const Options& options) {
    if (!may_have_bounds()) return;
    // If either bound was given as a float, the interval contains a float.
    if (options.lower.is_float() || options.upper.is_float()) return;
    for (const Range rows : halves()) {
      const auto given = [&](const PerVariable& values, void* staging) -> Field<double> {
        if (!values.is_array()) return {nullptr, values.value()};
        return {staged(static_cast<const double*>(values.data()), rows, staging), 0};
      };
      const auto kept = [&](Field<float> field) -> Field<float> {
        return {field.data == nullptr ? nullptr : field.data + rows.begin, field.value};
      };
      const FixNarrowInterval fix{given(options.lower, arrays_.x),
                                  given(options.upper, arrays_.x_trial), kept(arrays_.lower),
                                  kept(arrays_.upper)};
      if (options.lower.is_array() || options.upper.is_array()) {
        executor_.for_each(rows.size(), fix);
      } else if (fix.is_narrow(0)) {
        arrays_.lower.value = arrays_.upper.value = static_cast<float>(options.lower.value());
      }
    }
  }

  void refuse_faults(const Options& options) {
    using Find = FindFaults<Real>;
    const auto marks = executor_.template reduce<Find::rules, Find::rules>(
        plan_.n, Find{arrays_, options.preconditioner.has_value()});
    const auto first = [&](int rule) { return plan_.n - static_cast<std::int64_t>(marks[rule]); };
    const auto entry = [&](const char* name, Field<Real> field, int rule) {
      if (field.data != nullptr) copy(&field.value, field.data + first(rule), sizeof(Real));
      return text(name, "[", first(rule), "] is ", field.value);
    };
    if (marks[Find::bounds] > 0) {
      refuse(entry("lower", arrays_.lower, Find::bounds), " and ",
             entry("upper", arrays_.upper, Find::bounds),
             "; a finite number of x's type must lie between them");
    }
    if (marks[Find::l1] > 0) {
      refuse(entry("l1", arrays_.l1, Find::l1), "; it must be finite and not negative");
    }
    if (marks[Find::diagonal] > 0) {
      refuse(entry("preconditioner", {arrays_.diagonal, 0}, Find::diagonal),
             "; it must be finite and positive");
    }
  }
};

}  // namespace secant::detail
