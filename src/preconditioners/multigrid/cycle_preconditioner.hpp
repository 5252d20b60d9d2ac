// Implements Multigrid for either device, by connecting the levels to a back end's vectors.
#pragma once

#include "backend/errors.hpp"
#include "backend/executor_backend.hpp"
#include "backend/stopwatch.hpp"
#include "preconditioners/multigrid/interior_path.hpp"
#include "preconditioners/multigrid/matrix_levels.hpp"

namespace secant::detail::multigrid {

template <class Runner, class Real>
class CyclePreconditioner final : public Multigrid {
 public:
  using Executor = typename Runner::Executor;

  CyclePreconditioner(ExecutorBackend<Executor, Real>& backend, const Options& options)
      : backend_(backend),
        options_(options),
        arrays_(backend.arrays()),
        runner_(backend.executor()) {
    make_matrix(backend.function(), false);
    if (arrays_.is_constrained) path_.emplace(runner_, team(), arrays_.n);
    anchor_ = runner_.executor().allocate(arrays_.n * sizeof(Real));
    runner_.for_variables(arrays_.n, Fill<Real>{anchor(), 0});
  }

  void follow(const Function& objective) override {
    if (&objective == &backend_.function()) return;
    if (!source().adopt(static_cast<const PartSum<Real>&>(objective)))
      make_matrix(objective, false);
  }

  void restart() override {
    if (has_turned_) make_matrix(backend_.function(), false);
    source().forget();
  }

  bool is_algebraic() const override { return options_.hessian || matrix_->algebraic != nullptr; }

  bool has_whole_hessian() const override { return source().is_whole(); }

  bool turn_algebraic() override {
    const Stopwatch watch(set_up_seconds_);
    // Wider windows may hold second derivatives, for which aggregates are worse than a grid's
    // splines.
    const std::int64_t longest = team() != nullptr ? team()->slices().longest() : arrays_.n;
    if (is_algebraic() || matrix_->has_wide_windows || longest > most_sparse_count) return false;
    try {
      const std::unique_ptr<MatrixLevels<Runner, Real>> old =
          make_matrix(backend_.function(), true);
      if (source().fitted() != nullptr) {
        runner_.for_variables(arrays_.n,
                              Convert<Real, Real>{old->curvature->fitted(), source().fitted(), 0});
      }
      return true;
    } catch (const std::bad_alloc&) {
      if (team() != nullptr) throw;  // the other ranks have gone on
      return false;                  // the grid's levels still work
    }
  }

  void replan() override { drop_plan(4 * effort_); }
  int effort() const override { return effort_; }

  bool has_choices() const override {
    return has_turned_ || effort_ > 1 || is_planned() || !saved_.words().empty();
  }

  void save(Choices& choices) const override {
    choices.put(std::vector<std::int32_t>{has_turned_, effort_});
    source().save(choices);
    if (is_planned()) {
      matrix_->algebraic->save(choices);
    } else {
      choices.put_rest_of(saved_);
    }
  }

  void restore(Choices choices) override {
    std::vector<std::int32_t> settings = choices.take();
    settings.resize(2);
    if (settings[0] != 0) turn_algebraic();
    if (settings[0] == 0 && has_turned_) make_matrix(backend_.function(), false);
    drop_plan(settings[1]);
    source().restore(choices);
    saved_ = std::move(choices);
  }

  double take_set_up_seconds() override { return std::exchange(set_up_seconds_, 0); }
  int cycles() const override { return outcome_.steps; }
  bool is_indefinite() const override { return outcome_.is_indefinite; }

  void fit_diagonal() override { source().fit(); }
  double count_active_set_changes() override {
    return add_up<1>(CountActiveSetChanges<Real>{arrays_})[0];
  }

  int octaves_below(double gradient) override {
    const auto [octaves, count] = add_up<2>(CountOctaves<Real>{arrays_, gradient});
    return count > 0 ? static_cast<int>(octaves / count) : 0;
  }

  void anchor_at_x() override {
    runner_.for_variables(arrays_.n, Convert<Real, Real>{arrays_.x, anchor(), 0});
  }

  void assemble(const Assembly& assembly) override {
    Arrays<Real> at_anchor = arrays_;
    at_anchor.x = anchor();
    assembly_ = assembly;
    source().assemble(at_anchor, assembly_);
    set_up_seconds_ += std::exchange(source().set_up_seconds, 0);
    levels().take_matrix(assembly_.flat_row());
    if (matrix_->algebraic == nullptr || is_planned()) return;
    // Variables that a bound holds now may be released later, so the plan includes them.
    const Stopwatch watch(set_up_seconds_);
    set_shift(false);
    needing_about(MatrixStore::sparse_bytes(arrays_.n, matrix_->algebraic->matrix().numbers()),
                  [&] { matrix_->algebraic->plan(std::exchange(saved_, {}), effort_); });
    is_built_ = !arrays_.is_constrained;
  }

  bool coarsen() override {
    if (!std::exchange(is_built_, false)) {
      set_shift(true);
      levels().coarsen();
    }
    return add_up<1>(
               FindCurvature<Real>{extra_diagonal(), levels().ordering(), finest().shift})[0] > 0;
  }

  double curvature(const StoredPair& pair) override {
    with_column(pair.y_column, [&](const auto* y) { load_right_side(y); });
    levels().cycle();
    const double ymy =
        sum_over(team(), runner_.executor().template reduce<1, 0>(
                             levels().size(), Dot{finest().right_side, finest().solution})[0]);
    return ymy * assembly_.unit_of_x * (assembly_.unit_of_gradient / pair.sy);
  }

  MatrixFit fit(const StoredPair& pair) override {
    const LevelVectors& level = finest();
    const Ordering ordering = levels().ordering();
    const double unit_of_s = std::ldexp(1.0, std::ilogb(pair.sy / std::sqrt(pair.yy)));
    std::array<double, 4> sums{};
    if (levels().size() > arrays_.n) runner_.for_each(levels().size(), Fill<float>{level.spare, 0});
    with_column(pair.s_column, [&](const auto* s) {
      using Stored = std::decay_t<decltype(*s)>;
      runner_.for_each(
          arrays_.n, LoadFreeRows<Stored>{s, 1 / unit_of_s, ordering, level.inverse, level.spare});
      levels().multiply(level.spare, level.solution);
      sums = add_up<4>(FitPair<Stored>{arrays_.template column<Stored>(pair.y_column),
                                       1 / assembly_.unit_of_gradient, ordering, level.inverse,
                                       level.spare, level.solution});
    });
    const auto [sas, as_as, y_as, yy] = sums;
    return {sas * (unit_of_s * assembly_.unit_of_matrix()) * (unit_of_s / pair.sy),
            y_as > 0 ? 1 - y_as / as_as * (y_as / yy) : 1};
  }

  double apply(const Combination& q, const Columns& columns, double* products) override {
    backend_.form_direction(q, nullptr, {}, nullptr);
    load_right_side(arrays_.direction);
    if (is_algebraic()) {
      outcome_ = matrix_->cg->solve(levels(), most_cycles, cg_tolerance);
      store_direction(matrix_->cg->step());
    } else {
      levels().cycle();
      store_direction(finest().solution);
    }
    return project_direction(backend_, columns, products);
  }

  double solve_within_bounds(double gamma) override {
    Assembly units = assembly_;
    units.unit_of_x *= gamma;
    return path_->solve(levels(), *matrix_->cg, arrays_, extra_diagonal(), units);
  }

  void place(double length) override {
    runner_.for_variables(arrays_.n, PlaceOnChord<Real>{arrays_, static_cast<Real>(length)});
  }

  std::vector<void*> kept_vectors() const override {
    if (source().fitted() != nullptr) return {anchor(), source().fitted()};
    return {anchor()};
  }
  std::string describe() const override {
    return text(
        "matrix: ", source().describe(), "\nlevels: ",
        matrix_->levels ? levels().describe() : "smoothed aggregation, once there is a matrix",
        '\n');
  }
  std::size_t bytes() const override {
    return arrays_.n * sizeof(Real) + source().bytes() + (matrix_->levels ? levels().bytes() : 0) +
           (matrix_->cg ? matrix_->cg->bytes() : 0) + (path_ ? path_->bytes() : 0);
  }
  Levels& levels() const override { return *matrix_->levels; }

 private:
  // With this tolerance good levels take two to four cycles, which is a third of a renewal.
  static constexpr double cg_tolerance = 0.1;
  static constexpr int most_cycles = 50;

  Curvature<Real>& source() const { return *matrix_->curvature; }
  bool is_planned() const {
    return matrix_->algebraic != nullptr && matrix_->algebraic->is_planned();
  }
  Real* anchor() const { return static_cast<Real*>(anchor_.get()); }
  const LevelVectors& finest() const { return levels().finest(); }
  ExtraDiagonal<Real> extra_diagonal() const {
    return {source().diagonal(), 1 / assembly_.unit_of_matrix()};
  }

  Team* team() const { return backend_.team(); }
  // Over the variables of all ranks.
  template <int N, class Operation>
  std::array<double, N> add_up(const Operation& operation) const {
    return over_ranks(team(), runner_.executor().template reduce<N, 0>(arrays_.n, operation));
  }

  // Builds aside, and then swaps. Returns the old one.
  std::unique_ptr<MatrixLevels<Runner, Real>> make_matrix(const Function& objective,
                                                          bool ignores_grid) {
    auto next = std::make_unique<MatrixLevels<Runner, Real>>(runner_, team());
    next->curvature = make_curvature(runner_, {options_, backend_.plan(), ignores_grid}, arrays_,
                                     static_cast<const PartSum<Real>&>(objective), *next);
    if (arrays_.is_constrained && next->levels && !next->cg)
      next->cg.emplace(runner_, team(), next->levels->size());
    has_turned_ = ignores_grid;
    effort_ = 1;
    saved_ = {};
    outcome_ = {};
    return std::exchange(matrix_, std::move(next));
  }

  void drop_plan(int effort) {
    constexpr int most_effort = 1024;
    effort_ = larger(smaller(effort, most_effort), 1);
    saved_ = {};
    if (matrix_->algebraic != nullptr) matrix_->algebraic->drop_plan();
  }

  void set_shift(bool excludes_active) {
    runner_.for_variables(arrays_.n, SetShift<Real>{arrays_, extra_diagonal(), levels().ordering(),
                                                    finest().shift, excludes_active});
  }

  template <class Use>
  void with_column(int column, const Use& use) const {
    if (backend_.plan().stored_bytes == sizeof(float))
      return use(arrays_.template column<float>(column));
    use(arrays_.template column<Real>(column));
  }

  template <class From>
  void load_right_side(const From* vector) const {
    runner_.for_each(arrays_.n, LoadRightSide<From>{vector, 1 / assembly_.unit_of_gradient,
                                                    levels().ordering(), finest()});
  }

  template <class From>
  void store_direction(const From* solution) const {
    runner_.for_each(arrays_.n, StoreSolution<From, Real>{solution, assembly_.unit_of_x,
                                                          levels().ordering(), arrays_.direction});
  }

  ExecutorBackend<Executor, Real>& backend_;
  const Options& options_;
  const Arrays<Real>& arrays_;
  Runner runner_;
  std::unique_ptr<MatrixLevels<Runner, Real>> matrix_;
  std::optional<InteriorPath<Runner, Real>> path_;
  Buffer anchor_;
  Assembly assembly_;
  bool has_turned_ = false;  // from a grid's levels to algebraic ones
  bool is_built_ = false;    // the plan has just built the levels that `coarsen` would
  int effort_ = 1;
  Choices saved_;  // from a checkpoint, for the next plan
  CgOutcome outcome_;
  double set_up_seconds_ = 0;
};

template <class Runner>
std::unique_ptr<Multigrid> make_on(const PreconditionerSetup& setup) {
  const auto make = [&](auto real) -> std::unique_ptr<Multigrid> {
    using Real = decltype(real);
    return std::make_unique<CyclePreconditioner<Runner, Real>>(
        static_cast<ExecutorBackend<typename Runner::Executor, Real>&>(setup.backend),
        setup.options);
  };
  return setup.plan.real_bytes == sizeof(float) ? make(0.0F) : make(0.0);
}

}  // namespace secant::detail::multigrid
