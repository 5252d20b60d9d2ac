// A Solver of either type, which computes without the GIL.
#pragma once

#include <algorithm>
#include <optional>
#include <secant/solver.hpp>
#include <string>
#include <variant>

#include "callbacks.hpp"
#include "terms.hpp"
#include "traced/program.hpp"

struct secant::detail::SearchAccess {
  template <class Real>
  static std::pair<double, int> search(const Solver<Real>& solver) {
    return solver.search();
  }
  template <class Real>
  static void steer(Solver<Real>& solver, double length, int trials, bool is_last) {
    solver.steer(length, trials, is_last);
  }
};

namespace secant::python {

// Null unless the objective is one that was traced.
inline const Compiled* compiled_in(nb::handle objective) {
  return nb::isinstance<Compiled>(objective) ? nb::cast<const Compiled*>(objective) : nullptr;
}

class Run {
 public:
  // `objective` is a Compiled, for `step`, or None, or a function. That is called only to test that
  // a checkpoint belongs to it. `ranks` may be null.
  Run(Space& space, Options options, std::optional<Index> elements, nb::handle objective,
      const Ranks* ranks)
      : space_(space),
        objective_(objective),
        divided_(ranks != nullptr ? ranks->divide(space.place().device()) : nullptr) {
    if (elements) terms_.emplace(space, std::move(*elements));
    options.on_iteration = [this](const Iteration& iteration) {
      accepted_ = iteration;
      return true;
    };
    const Compiled* traced = compiled_in(objective);
    space_.compute(
        [&] { space_.is_float() ? make<float>(options, traced) : make<double>(options, traced); });
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  // Across ranks, destroying a solver is collective, and so cannot wait for Python to collect it.
  void close() {
    space_.compute([&] { solver_.reset(); });
  }

  void start(const Views& x) {
    with_solver([&](auto& solver) {
      asked_.reset();
      space_.with_vector(x, [&](Address vector) { solver.start(vector); });
    });
  }

  bool running() {
    return with_solver([](auto& solver) { return solver.running(); });
  }

  // A copy of the point, and whether its gradient is wanted.
  std::pair<Exported, bool> ask() {
    const auto [x, wants_gradient] = with_solver([&](auto& solver) {
      const auto request = solver.ask();
      asked_ = request.g;
      return std::pair(space_.copy_of(request.x), request.g != nullptr);
    });
    return {space_.give(x), wants_gradient};
  }

  // The solver's own arrays for the point and its gradient, valid until `tell`.
  std::pair<Exported, Exported> ask_in_place() {
    const auto [x, g] = with_solver([&](auto& solver) {
      const auto request = solver.ask();
      asked_ = request.g;
      return std::pair<const void*, void*>(request.x, request.g);
    });
    const nb::object self = nb::find(this);
    return {space_.lend(x, self), space_.lend(g, self)};
  }

  // These two return the iteration that the answer completes, if any. The solver waits for its
  // sums, so the arrays have been read by then and may be freed.
  std::optional<Iteration> tell(double f, const std::optional<Views>& g) {
    return answer(g.has_value(), [&](auto& solver, void* to) {
      if (to != nullptr) space_.gather(*g, to);
      solver.tell(f);
    });
  }

  std::optional<Iteration> tell_terms(const View& values, const View* partials) {
    return answer(partials != nullptr, [&](auto& solver, void*) {
      terms_.value().hold(values, partials);
      if (!terms_->has_sum()) return solver.step();
      const auto [x, g] = solver.ask();
      solver.tell(terms_->sum(x, g));
    });
  }

  // One evaluation of the solver's own objective. Returns the iteration that it completes, if any.
  std::optional<Iteration> step() {
    return with_solver([&](auto& solver) {
      asked_.reset();
      accepted_.reset();
      solver.step();
      return accepted_;
    });
  }

  void set_objective(const Compiled& traced) {
    with_solver([&](auto& solver) {
      asked_.reset();
      give_objective(solver, traced);
    });
  }

  // The caller's function has changed. The next `ask` is for the last accepted point.
  void renew() {
    with_solver([&](auto& solver) {
      asked_.reset();
      solver.set_objective({});
    });
  }

  std::pair<double, int> search() {
    return with_solver([](auto& solver) { return detail::SearchAccess::search(solver); });
  }

  void steer(double length, int trials, bool is_last) {
    with_solver([&](auto& solver) {
      asked_.reset();
      detail::SearchAccess::steer(solver, length, trials, is_last);
    });
  }

  void stop() {
    with_solver([](auto& solver) { solver.stop(); });
  }

  Result result() {
    return with_solver([](auto& solver) { return solver.result(); });
  }

  Exported x() {
    return copy([](auto& solver, Address to) { solver.copy_x(to); });
  }

  Exported gradient() {
    return copy([](auto& solver, Address to) { solver.copy_gradient(to); });
  }

  // Those of all constraints, one after another.
  std::vector<double> multipliers(int constraints) {
    return with_solver([&](auto& solver) { return multipliers_of(solver, constraints); });
  }

  int pairs() {
    return with_solver([](auto& solver) { return solver.pairs(); });
  }

  std::pair<Exported, Exported> pair(int index) {
    Memory y;
    Exported s = copy([&](auto& solver, Address to_s) {
      y = space_.filled_by([&](Address to_y) { solver.copy_pair(index, to_s, to_y); });
    });
    return {std::move(s), space_.give(y)};
  }

  void save(const std::string& file) {
    with_solver([&](auto& solver) { solver.save(file); });
  }

  void load(const std::string& file) {
    with_solver([&](auto& solver) {
      solver.load(file);
      asked_.reset();
    });
  }

 private:
  template <class Real>
  static std::vector<double> multipliers_of(const Solver<Real>& solver, int constraints) {
    std::vector<Real> all;
    for (int k = 0; k < constraints; ++k) {
      const std::size_t first = all.size();
      all.resize(first + solver.multiplier_count(k));
      solver.copy_multipliers(k, all.data() + first);
    }
    return {all.begin(), all.end()};
  }

  template <class Real>
  void make(const Options& options, const Compiled* traced) {
    solver_.emplace(Solver<Real>(traced ? traced->as<Real>() : objective_for<Real>(options),
                                 space_.size(), options,
                                 divided_ ? *divided_ : space_.place().device()));
  }

  template <class Real>
  static void give_objective(Solver<Real>& solver, const Compiled& traced) {
    solver.set_objective(traced.as<Real>());
  }

  // A limited-memory solver may call its objective at any time, as when it loads a checkpoint. But
  // Python's terms are known only during `tell_terms`, so it is given only their sum.
  template <class Real>
  Objective<Real> objective_for(const Options& options) {
    if (terms_ && !options.hessian && !is_limited_memory(options.method))
      return terms_->objective<Real>();
    if (terms_) terms_->prepare_sum<Real>(options);
    if (objective_.is_none()) return {};
    return terms_ ? terms_->summing<Real>(objective_) : calling<Real>(objective_, space_);
  }

  static bool is_limited_memory(const std::string& method) {
    return std::any_of(methods().begin(), methods().end(), [&](const MethodInfo& each) {
      return each.name == method && each.limited_memory;
    });
  }

  template <class Work, class Value = std::invoke_result_t<Work, Solver<double>&>>
  Value with_solver(const Work& work) {
    if constexpr (std::is_void_v<Value>) {
      space_.compute([&] { std::visit(work, solver_.value()); });
    } else {
      Value value{};
      space_.compute([&] { value = std::visit(work, solver_.value()); });
      return value;
    }
  }

  template <class Tell>
  std::optional<Iteration> answer(bool has_gradient, const Tell& tell) {
    return with_solver([&](auto& solver) {
      if (!asked_) throw std::logic_error("secant: tell must follow ask");
      void* to = *asked_;
      if (to != nullptr && !has_gradient) {
        throw std::invalid_argument("secant: this point needs its gradient");
      }
      asked_.reset();
      accepted_.reset();
      tell(solver, to);
      return accepted_;
    });
  }

  template <class Fill>
  Exported copy(const Fill& fill) {
    return space_.give(with_solver(
        [&](auto& solver) { return space_.filled_by([&](Address to) { fill(solver, to); }); }));
  }

  Space& space_;
  nb::handle objective_;
  std::unique_ptr<Device> divided_;
  std::optional<Terms> terms_;
  std::optional<std::variant<Solver<float>, Solver<double>>> solver_;
  std::optional<void*> asked_;  // where the gradient of the point goes; null if it is not wanted
  std::optional<Iteration> accepted_;
};

}  // namespace secant::python
