// A solver's objective, as the sum of its parts. Each part adds to g and leaves summands of f on
// the device, so that nothing waits until the pass's sums are fetched.
#pragma once

#include "objective/part_evaluator.hpp"
#include "objective/parts.hpp"

namespace secant::detail {

class Halo;
class Penalties;

template <class Real>
struct Member {
  EvaluatorPointer<Real> evaluator;
  bool is_black_box;
};
template <class Real>
using Members = std::vector<Member<Real>>;

// Appends what PartSum::parts_at gives for `parts`, whose evaluators are `members`, times `factor`.
template <class Real>
void list_parts_at(const PartList<Real>& parts, const Members<Real>& members, const Real* x,
                   double factor, PartList<Real>& list) {
  for (const PlacedPart<Real>& part : parts) {
    if (!holds_sums(part)) list.emplace_back(part).weight *= factor;
  }
  for (const Member<Real>& member : members) member.evaluator->list_inner_parts(x, factor, list);
}

template <class Real>
class PartSum : public Function {
 public:
  // With the penalties of any constraints in their place. Across ranks these are this rank's share.
  // They and the members then take the local arrays of halo(), and not slices.
  const PartList<Real>& parts() const { return parts_; }
  const PartList<Real>& given_parts() const { return given_; }
  virtual Halo& halo() const = 0;
  // Null if there are no constraints.
  virtual Penalties* penalties() const = 0;
  const Members<Real>& members() const { return members_; }
  // The members' summands, in turn. Each may write only its own, since a callback never writes any.
  double* summands() const { return summands_; }
  std::size_t bytes() const { return bytes_; }

  // The parts whose Hessians add up to the curvature at x, with their weights there. Nothing else
  // in the list depends on x, which is null if the weights do not matter.
  PartList<Real> parts_at(const Real* x) const {
    PartList<Real> list;
    list_parts_at(parts_, members_, x, 1, list);
    return list;
  }

  // Another objective for the same back end. This one is left as it is.
  virtual std::unique_ptr<PartSum> with_parts(const PartList<Real>& parts) const = 0;

  void accept() override {
    for (const Member<Real>& member : members_) member.evaluator->accept();
  }
  OnePass* one_pass() const override {
    return members_.size() == 1 ? members_[0].evaluator->one_pass() : nullptr;
  }

 protected:
  PartList<Real> given_, parts_;
  Members<Real> members_;
  double* summands_ = nullptr;
  std::size_t bytes_ = 0;
};

template <class Real>
const PartSum<Real>& objective_in(const Backend& backend) {
  return static_cast<const PartSum<Real>&>(backend.function());
}

}  // namespace secant::detail
