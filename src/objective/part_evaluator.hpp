// Evaluates a part of one solver's objective, and holds the plans and the memory for that.
#pragma once

#include <memory>
#include <secant/detail/part.hpp>
#include <secant/detail/range.hpp>

#include "backend/function.hpp"

namespace secant::detail {

// The pointers are to the device's memory. x and g point at variable 0, whatever a part's offset.
template <class Real>
struct Evaluation {
  const Real* x;
  Real* g;          // null if no gradient is wanted
  bool overwrites;  // whether to overwrite g; otherwise the part adds to it
  double* f;        // the part's own summands of f
};

template <class Real>
class PartEvaluator {
 public:
  virtual ~PartEvaluator() = default;

  // How many numbers it writes at f. Its weighted value is their sum plus evaluate()'s result.
  virtual int summands() const { return 1; }
  // The entries of g that it can overwrite. If the first part covers all of g, g is not cleared.
  virtual Range overwritable() const { return {0, 0}; }
  // Queues its work and does not wait. Returns the share of its value that is known on the host.
  virtual double evaluate(const Evaluation<Real>& evaluation) = 0;
  // The point that was evaluated last has become x.
  virtual void accept() {}
  // See Function::one_pass. It is called only on an evaluator of the whole objective.
  virtual OnePass* one_pass() { return nullptr; }
  // For a form without terms: adds the diagonal of its Hessian at x, times its weight, to
  // `diagonal`, with no wait. Multigrid takes that in place of the whole Hessian.
  virtual void add_hessian_diagonal(const Real* /*x*/, Real* /*diagonal*/) {}
  // For a form that holds sums: appends their parts as PartSum::parts_at does, times `factor`.
  virtual void list_inner_parts(const Real* /*x*/, double /*factor*/, PartList<Real>& /*list*/) {}
  // The number of those sums, and visit(a, rho) for each whose total adds a term rho a a' to the
  // Hessian at x, with rho > 0. The array a is valid during the visit, and whole on the rank's own
  // variables.
  virtual int totals() const { return 0; }
  virtual void visit_stiff_rows(const Real* /*x*/,
                                const std::function<void(const Real*, double)>& /*visit*/) {}
  // What it holds in the executor's memory.
  virtual std::size_t bytes() const { return 0; }
};

template <class Real>
using EvaluatorPointer = std::unique_ptr<PartEvaluator<Real>>;

}  // namespace secant::detail
