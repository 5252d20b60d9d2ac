// What the rest of the library may ask of an objective's parts, whatever their forms.
#pragma once

#include <algorithm>
#include <secant/objective.hpp>

#include "backend/backend.hpp"
#include "backend/errors.hpp"
#include "objective/form.hpp"

namespace secant::detail {

// The objective's parts, fitted to x. Throws std::invalid_argument for a part that was made for the
// other processor, or that does not suit n variables.
template <class Real>
PartList<Real> fit_parts(const Objective<Real>& objective, std::int64_t n, Processor processor);

// The same for one part, whatever its processor.
template <class Real>
void fit_part(PlacedPart<Real>& part, std::int64_t n);

// The parts in words.
template <class Real>
std::string describe_parts(const PartList<Real>& parts);
// The same without the counts of a rank's own terms.
template <class Real>
std::string describe_for_all_ranks(const PartList<Real>& parts);
// The terms of a part as it was given, on all ranks together. `team` may be null.
template <class Real>
std::int64_t count_all_terms(const PlacedPart<Real>& part, Team* team);
// A sentence for each part that has no terms, and is therefore 0 at any x.
template <class Real>
std::string describe_empty_parts(const PartList<Real>& parts, Team* team);
// Why no back end could evaluate these parts in its pass over the history; empty if one could.
template <class Real>
std::string why_not_fused(const PartList<Real>& parts, std::int64_t n);

template <class Real>
std::optional<TermSet> terms_of(const PlacedPart<Real>& part) {
  return form_of(part).terms(part);
}
// These three give 0 for a part without terms.
template <class Real>
std::int64_t count_terms(const PlacedPart<Real>& part) {
  return terms_of(part).value_or(TermSet{}).count;
}
template <class Real>
int arity_of(const PlacedPart<Real>& part) {
  return terms_of(part).value_or(TermSet{}).arity;
}
template <class Real>
bool is_functor(const PlacedPart<Real>& part) {
  return terms_of(part).value_or(TermSet{}).is_functor;
}

template <class Real>
bool holds_sums(const PlacedPart<Real>& part) {
  return form_of(part).sums(part) != nullptr;
}
// The parts, with each that holds sums replaced by the parts of those, to any depth.
template <class Real>
PartList<Real> leaves_of(const PartList<Real>& parts) {
  PartList<Real> leaves;
  for (const PlacedPart<Real>& part : parts) {
    if (!holds_sums(part)) {
      leaves.push_back(part);
      continue;
    }
    for (const PartList<Real>& sum : *form_of(part).sums(part)) {
      for (const PlacedPart<Real>& leaf : leaves_of(sum)) leaves.push_back(leaf);
    }
  }
  return leaves;
}

template <class Real>
bool is_constraint(const PlacedPart<Real>& part) {
  return part.part->form_name == "constraint";
}
template <class Real>
bool has_constraints(const PartList<Real>& parts) {
  return std::any_of(parts.begin(), parts.end(), is_constraint<Real>);
}

// For the calls that take a function, and not a problem.
template <class Real>
void refuse_constraints(const PartList<Real>& parts) {
  if (!has_constraints(parts)) return;
  refuse("only minimize and Solver take subject_to; pass the objective, or a constraint's form");
}

// Whether it is, or holds, the caller's own code.
template <class Real>
bool is_black_box(const PlacedPart<Real>& part) {
  const PartList<Real> leaves = leaves_of<Real>({part});
  return std::any_of(leaves.begin(), leaves.end(),
                     [](const PlacedPart<Real>& leaf) { return form_of(leaf).is_black_box(); });
}
template <class Real>
bool has_black_box(const PartList<Real>& parts) {
  return std::any_of(parts.begin(), parts.end(), is_black_box<Real>);
}

// Whether some part can give its Hessian, or the diagonal of that.
template <class Real>
bool shows_curvature(const PartList<Real>& parts) {
  const PartList<Real> leaves = leaves_of(parts);
  return std::any_of(leaves.begin(), leaves.end(), [](const PlacedPart<Real>& part) {
    return terms_of(part) ? is_functor(part) : !is_black_box(part);
  });
}

// For Form::list_indices. Throws OutOfMemory if the list, and what is made of it, would not fit.
std::vector<std::int64_t> room_for_indices(std::int64_t count, int arity);

}  // namespace secant::detail
