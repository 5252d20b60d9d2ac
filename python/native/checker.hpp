// The gradient checker, which alone calls back into Python.
#pragma once

#include <secant/check_gradient.hpp>

#include "space.hpp"

namespace secant::python {

// function(x) returns f and a View of the gradient.
template <class Real>
GradientCheck check_function(Space& space, const nb::callable& function, const View& x,
                             const Options& options) {
  const Place& place = space.place();
  Objective<Real> objective;
  objective.on_gpu = place.device().is_gpu();
  objective.whole = [&](const Real* point, Real* g, double*, void*) {
    const Memory copy = space.copy_of(point);
    const nb::gil_scoped_acquire acquire;
    const nb::object returned = function(space.give(copy));
    const View gradient = nb::cast<View>(returned[1]);
    if (g != nullptr) place.copy(g, space.read(gradient), space.bytes());
    place.finish();
    return nb::cast<double>(returned[0]);
  };
  GradientCheck check;
  space.compute([&] {
    check = check_gradient<Real>(objective, space.read(x), space.size(), options, place.device());
  });
  return check;
}

}  // namespace secant::python
