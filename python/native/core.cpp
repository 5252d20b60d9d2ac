// secant._core: what the Python package is written on. Its types are in _core.pyi.
#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <omp.h>

#include <secant/secant.hpp>

#include "constraints.hpp"
#include "run.hpp"
#include "traced/bindings.hpp"

namespace secant::python {
namespace {

// The option refers to the array, which must outlive the making of the solver.
void set_array(Options& options, const std::string& name, const View& view) {
  const auto size = static_cast<std::int64_t>(view.array.size());
  const void* data = view.array.data();
  const PerVariable values = view.bits() == 32
                                 ? PerVariable(static_cast<const float*>(data), size)
                                 : PerVariable(static_cast<const double*>(data), size);
  if (name == "lower") options.lower = values;
  if (name == "upper") options.upper = values;
  if (name == "l1") options.l1 = values;
  if (name == "preconditioner") options.preconditioner = values;
}

void set_fixed(Options& options, const HostArray<std::int64_t>& indices) {
  options.fixed.assign(indices.data(), indices.data() + indices.size());
}

template <class Real>
GradientCheck check_as(Space& space, nb::handle function, const Views& x, const Options& options) {
  GradientCheck found;
  const Compiled* traced = compiled_in(function);
  space.compute([&] {
    space.with_vector(x, [&](Address vector) {
      found = check_gradient<Real>(traced ? traced->as<Real>() : calling<Real>(function, space),
                                   vector, space.size(), options, space.place().device());
    });
  });
  return found;
}

nb::tuple check(Space& space, nb::handle function, const Views& x, const Options& options) {
  const GradientCheck found = space.is_float() ? check_as<float>(space, function, x, options)
                                               : check_as<double>(space, function, x, options);
  nb::list wrong;
  for (const auto& [index, given, estimate] : found.wrong) {
    wrong.append(nb::make_tuple(index, given, estimate));
  }
  return nb::make_tuple(found.passed, found.message, found.evaluations, wrong);
}

// Copies a GPU's array to one of the same size on the host.
void fetch(Space& space, const View& from, const nb::ndarray<nb::c_contig, nb::device::cpu>& to) {
  space.compute([&] {
    space.place().copy(to.data(), from.array.data(), to.nbytes());
    space.place().finish();
  });
}

void bind_arrays(nb::module_& module) {
  nb::class_<Place>(module, "Place").def(nb::init<>());
  const nb::class_<Ranks> ranks(module, "Ranks");
  nb::class_<View>(module, "View")
      .def(nb::init<nb::ndarray<nb::ro>>())
      .def_prop_ro("bits", &View::bits)
      .def_prop_ro("is_complex", &View::is_complex)
      .def_prop_ro("shape", &View::shape)
      .def_prop_ro("is_contiguous", &View::is_contiguous);
  nb::class_<Space>(module, "Space")
      .def(nb::init<std::shared_ptr<Place>, std::vector<std::pair<Space::Shape, bool>>, int>())
      .def("fetch", &fetch);
}

void bind_options(nb::module_& module) {
  nb::class_<Options>(module, "Options")
      .def(nb::init<>())
      .def("set", &set_option)
      .def("set_array", &set_array, nb::keep_alive<1, 3>())
      .def("set_fixed", &set_fixed)
      .def("set_preconditioner", &set_preconditioner)
      .def("set_hessian", &set_hessian);
  module.def("methods", [] {
    nb::list rows;
    for (const MethodInfo& m : methods()) {
      rows.append(
          nb::make_tuple(m.name, m.summary, m.runs_on_gpu, m.takes_bounds, m.limited_memory));
    }
    return rows;
  });
  module.def("option_list", [] {
    nb::list rows;
    for (const OptionInfo& o : option_list()) {
      rows.append(nb::make_tuple(o.name, o.values, o.summary));
    }
    return rows;
  });
}

void bind_run(nb::module_& module) {
  nb::class_<Iteration>(module, "Iteration").def("fields", [](const Iteration& i) {
    return nb::make_tuple(i.iteration, i.evaluations, i.f, i.gradient_norm, i.step_length);
  });
  nb::class_<Run>(module, "Run")
      .def(nb::init<Space&, Options, std::optional<Index>, nb::handle, const Ranks*>(), nb::arg(),
           nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::keep_alive<1, 2>())
      .def("close", &Run::close)
      .def("start", &Run::start)
      .def("running", &Run::running)
      .def("ask", &Run::ask)
      .def("ask_in_place", &Run::ask_in_place)
      .def("tell", &Run::tell, nb::arg(), nb::arg().none())
      .def("tell_terms", &Run::tell_terms, nb::arg(), nb::arg().none())
      .def("step", &Run::step)
      .def("set_objective", &Run::set_objective)
      .def("renew", &Run::renew)
      .def("search", &Run::search)
      .def("steer", &Run::steer)
      .def("stop", &Run::stop)
      .def("result",
           [](Run& run) {
             const Result r = run.result();
             const auto [set_up, objective, preconditioner, total] = r.seconds;
             return nb::make_tuple(
                 nb::make_tuple(to_string(r.status), r.message, r.f, r.gradient_norm, r.iterations,
                                r.evaluations, r.gradient_evaluations),
                 r.plan, nb::make_tuple(set_up, objective, preconditioner, total), r.violation);
           })
      .def("x", &Run::x)
      .def("gradient", &Run::gradient)
      .def("multipliers",
           [](Run& run, int constraints) {
             const std::vector<double> all = run.multipliers(constraints);
             return nb::object(lent(all.data(), all.size()).attr("copy")());
           })
      .def("pairs", &Run::pairs)
      .def("pair", &Run::pair)
      .def("save", &Run::save)
      .def("load", &Run::load);
}

}  // namespace
}  // namespace secant::python

NB_MODULE(_core, module) {
  using namespace secant::python;
  nb::set_leak_warnings(false);  // a daemon thread or a traceback may hold a solver at exit
  module.attr("version") = SECANT_VERSION;
  const nb::exception<secant::CheckpointError> checkpoint(module, "CheckpointError", PyExc_OSError);
  const nb::exception<secant::CudaError> cuda(module, "CudaError", PyExc_RuntimeError);
  module.def("end_threads", [] { omp_pause_resource_all(omp_pause_soft); });
  module.def("check_gradient", &check);
  bind_arrays(module);
  bind_options(module);
  bind_run(module);
  bind_constraints(module);
  bind_traced(module);
}
