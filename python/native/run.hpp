// A Solver of either type, which never calls Python and so computes without the GIL.
#pragma once

#include <optional>
#include <secant/solver.hpp>
#include <string>
#include <variant>

#include "space.hpp"

namespace secant::python {

class Run {
 public:
  Run(Space& space, Options options) : space_(space) {
    options.on_iteration = [this](const Iteration& iteration) {
      accepted_ = iteration;
      return true;
    };
    space_.compute([&] {
      const Device& device = space_.place().device();
      if (space_.is_float()) {
        solver_.emplace(Solver<float>(space_.size(), options, device));
      } else {
        solver_.emplace(Solver<double>(space_.size(), options, device));
      }
    });
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  void start(const View& x) {
    with_solver([&](auto& solver) {
      gradient_ = nullptr;
      solver.start(space_.read(x));
    });
  }

  bool running() {
    return with_solver([](auto& solver) { return solver.running(); });
  }

  // A copy of the point, and whether its gradient is wanted.
  std::pair<Exported, bool> ask() {
    const auto [x, wants_gradient] = with_solver([&](auto& solver) {
      const auto request = solver.ask();
      gradient_ = request.g;
      return std::pair(space_.copy_of(request.x), request.g != nullptr);
    });
    return {space_.give(x), wants_gradient};
  }

  // Returns the iteration that this completes, if any. The solver waits for its sums, so g has been
  // read by then and may be freed.
  std::optional<Iteration> tell(double f, const View* g) {
    return with_solver([&](auto& solver) {
      if (gradient_ != nullptr) {
        if (g == nullptr) throw std::invalid_argument("secant: this point needs its gradient");
        space_.place().copy(gradient_, space_.read(*g), space_.bytes());
      }
      gradient_ = nullptr;
      accepted_.reset();
      solver.tell(f);
      return accepted_;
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

  int pairs() {
    return with_solver([](auto& solver) { return solver.pairs(); });
  }

  std::pair<Exported, Exported> pair(int index) {
    Memory y;
    Exported s = copy([&](auto& solver, Address to) {
      y = space_.take();
      solver.copy_pair(index, to, Address{y.get()});
    });
    return {std::move(s), space_.give(y)};
  }

  void save(const std::string& file) {
    with_solver([&](auto& solver) { solver.save(file); });
  }

  void load(const std::string& file) {
    with_solver([&](auto& solver) {
      solver.load(file);
      gradient_ = nullptr;
    });
  }

 private:
  template <class Work, class Value = std::invoke_result_t<Work, Solver<double>&>>
  Value with_solver(const Work& work) {
    if constexpr (std::is_void_v<Value>) {
      space_.compute([&] { std::visit(work, *solver_); });
    } else {
      Value value{};
      space_.compute([&] { value = std::visit(work, *solver_); });
      return value;
    }
  }

  template <class Fill>
  Exported copy(const Fill& fill) {
    return space_.give(with_solver([&](auto& solver) {
      Memory memory = space_.take();
      fill(solver, Address{memory.get()});
      return memory;
    }));
  }

  Space& space_;
  std::optional<std::variant<Solver<float>, Solver<double>>> solver_;
  void* gradient_ = nullptr;  // of the point that was asked for
  std::optional<Iteration> accepted_;
};

}  // namespace secant::python
