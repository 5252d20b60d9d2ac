// The rows of one constraint: their arrays, and the passes over them. penalties.hpp has the words.
#pragma once

#include <limits>
#include <secant/detail/penalty.hpp>

#include "backend/host_array.hpp"
#include "backend/row_operations.hpp"
#include "objective/constraints/penalties.hpp"

namespace secant::detail {

template <class T>
struct RowArrays {
  PenaltyRows<T> penalty;
  // At the measured point: c, |grad c|, and the sum of |x_i dc/dx_i|, which sets the rounding of c.
  // That is infinite where it is not known.
  T *value = nullptr, *norm = nullptr, *spread = nullptr;

  // Positive if the row is violated, and otherwise minus the slack to its nearer bound.
  SECANT_INLINE double overshoot(std::int64_t i) const {
    return larger(double{value[i]} - penalty.upper[i], penalty.lower[i] - double{value[i]});
  }
  SECANT_INLINE double gradient_norm(std::int64_t i) const {
    return norm[i] < HUGE_VAL ? norm[i] : 0;
  }
  // A gradient may vanish, as that of x'x does at 0. So the scale is at least the slope that would
  // take c to its bound within the reach.
  SECANT_INLINE double scale(std::int64_t i, double reach) const {
    const double to_bound = std::fabs(overshoot(i));
    return larger(gradient_norm(i), to_bound < HUGE_VAL ? to_bound / reach : 0);
  }
};

template <class T>
struct SurveyRows {
  // The members of Survey, with squares in place of norms.
  enum Sum { violation, excess, stiffest, penalty, force, distance, residual, gap, count };
  static constexpr int maxima = 3;

  RowArrays<T> rows;
  Yardstick yardstick;

  SECANT_INLINE void operator()(std::int64_t i, double* sums) const {
    const Penalty<T> row = rows.penalty(i, rows.value[i]);
    const double over = larger(rows.overshoot(i), 0.0), d = row.residual;
    const double norm = rows.gradient_norm(i), scale = rows.scale(i, yardstick.reach);
    const double error = row.slope != 0 ? larger(over, std::fabs(d)) : over;
    const double spread = rows.spread[i] < HUGE_VAL ? rows.spread[i] : yardstick.size * norm;
    const double tolerance = larger(smaller(yardstick.absolute, yardstick.distance * scale),
                                    yardstick.rounding * (spread + std::fabs(rows.value[i])));
    const auto square = [](double number) { return number * number; };
    sums[violation] = larger(sums[violation], over);
    if (error > 0) sums[excess] = larger(sums[excess], error / tolerance);
    if (row.slope != 0 || rows.overshoot(i) >= 0) {
      sums[stiffest] = larger(sums[stiffest], rows.penalty.stiffness[i] * norm * norm);
    }
    sums[penalty] += row.value;
    sums[force] += square(row.slope * scale);
    if (scale > 0) sums[distance] += square(over / scale);
    sums[residual] += rows.penalty.stiffness[i] * d * d;
    sums[gap] += rows.penalty.stiffness[i] * over * over;
  }
};

template <class T>
struct UpdateRows {
  RowArrays<T> rows;
  Multipliers multipliers;
  double stiffness;
  Yardstick yardstick;

  SECANT_INLINE void operator()(std::int64_t i) const {
    T& shift = const_cast<T&>(rows.penalty.shift[i]);
    T& rho = const_cast<T&>(rows.penalty.stiffness[i]);
    if (stiffness == 0) {
      shift = rho = 0;
      return;
    }
    const double y = multipliers == Multipliers::zero   ? 0
                     : multipliers == Multipliers::keep ? rho * shift
                                                        : rows.penalty(i, rows.value[i]).slope;
    // The scale in force stays unless it is off by a factor of 2, so that the pairs remain valid.
    // With kept multipliers it stays anyway, since the measured point is being given up.
    const double scale = rows.scale(i, yardstick.reach);
    const double fresh = scale > 0 ? stiffness / scale / scale : 0;
    const double scaled = rho > 0 ? rho * (stiffness / yardstick.stiffness) : 0;
    const bool is_near = fresh <= 4 * scaled && scaled <= 4 * fresh;
    const bool stays = scaled > 0 && (is_near || fresh == 0 || multipliers == Multipliers::keep);
    constexpr double most = sizeof(T) == sizeof(float) ? 1e36 : 1e300;
    rho = static_cast<T>(smaller(stays ? scaled : fresh, most));
    shift = static_cast<T>(rho > 0 ? y / rho : 0);
  }
};

template <class T>
struct StoreMultipliers {
  RowArrays<T> rows;
  std::int64_t first;
  bool advanced;
  double weight;
  double* to;

  SECANT_INLINE void operator()(std::int64_t k) const {
    const std::int64_t i = first + k;
    to[k] = (advanced ? rows.penalty(i, rows.value[i]).slope
                      : rows.penalty.stiffness[i] * rows.penalty.shift[i]) /
            weight;
  }
};

class RowBlock {
 public:
  using Sums = std::array<double, SurveyRows<double>::count>;

  virtual ~RowBlock() = default;

  virtual std::int64_t count() const = 0;
  virtual Sums survey(const Yardstick& yardstick) const = 0;
  virtual void update(Multipliers multipliers, double stiffness, const Yardstick& yardstick) = 0;
  // Writes those of the rows `some`, at most `batch` of them, to host memory.
  virtual void fetch_multipliers(Range some, bool advanced, double* to) const = 0;
  virtual std::array<Penalties::Array, 2> state() const = 0;
  virtual std::size_t bytes() const = 0;

  static constexpr std::int64_t batch = 1 << 16;
};

// The constraint is lower <= weight * c <= upper. The arrays hold c without the weight.
template <class Executor, class T>
class RowBlockOn final : public RowBlock {
 public:
  // `lower` and `upper` have one entry, or one for each row. `sharing` rows, on all ranks, divide x
  // among them. A null executor only measures.
  RowBlockOn(const Executor* executor, std::int64_t count, double sharing, double weight,
             const std::vector<double>& lower, const std::vector<double>& upper)
      : executor_(executor),
        count_(count),
        weight_(weight),
        share_(1 / std::sqrt(larger(sharing, 1.0))),
        memory_(executor) {
    rows_.penalty.lower = field(weight > 0 ? lower : upper);
    rows_.penalty.upper = field(weight > 0 ? upper : lower);
    rows_.penalty.shift = memory_.template take<T>(count);
    rows_.penalty.stiffness = memory_.template take<T>(count);
    rows_.value = memory_.template take<T>(count);
    rows_.norm = memory_.template take<T>(count);
    rows_.spread = memory_.template take<T>(count);
    multipliers_ = memory_.template take<double>(smaller(count, batch));
  }

  const RowArrays<T>& arrays() const { return rows_; }
  std::int64_t count() const override { return count_; }

  Sums survey(const Yardstick& yardstick) const override {
    using Rows = SurveyRows<T>;
    Sums sums = executor_->template reduce<Rows::count, Rows::maxima>(
        count_, Rows{rows_, for_one_row(yardstick)});
    sums[Rows::violation] *= std::fabs(weight_);
    return sums;
  }

  void update(Multipliers multipliers, double stiffness, const Yardstick& yardstick) override {
    executor_->for_each(count_,
                        UpdateRows<T>{rows_, multipliers, stiffness, for_one_row(yardstick)});
  }

  void fetch_multipliers(Range some, bool advanced, double* to) const override {
    executor_->for_each(some.size(),
                        StoreMultipliers<T>{rows_, some.begin, advanced, weight_, multipliers_});
    executor_->copy(to, multipliers_, some.size() * sizeof(double));
  }

  std::array<Penalties::Array, 2> state() const override {
    return {{{const_cast<T*>(rows_.penalty.shift), count_, sizeof(T)},
             {const_cast<T*>(rows_.penalty.stiffness), count_, sizeof(T)}}};
  }
  std::size_t bytes() const override { return memory_.bytes(); }

 private:
  Field<T> field(const std::vector<double>& bounds) {
    const auto unweighted = [&](double bound) { return static_cast<T>(bound / weight_); };
    if (bounds.size() == 1) return {nullptr, unweighted(bounds[0])};
    std::vector<T> each(bounds.size());
    std::transform(bounds.begin(), bounds.end(), each.begin(), unweighted);
    return {memory_.copy_of(each.data(), count_), 0};
  }

  // The rows divide x among them, so each sees a share of its lengths.
  Yardstick for_one_row(Yardstick whole) const {
    for (double* length : {&whole.reach, &whole.distance, &whole.size}) *length *= share_;
    whole.absolute /= std::fabs(weight_);
    return whole;
  }

  const Executor* executor_;
  std::int64_t count_;
  double weight_, share_;
  DeviceArrays<Executor> memory_;
  RowArrays<T> rows_;
  double* multipliers_ = nullptr;
};

}  // namespace secant::detail
