// What the library asks of a form, on the host. forms.hpp lists the forms, with their evaluators.
#pragma once

#include <optional>
#include <secant/detail/part.hpp>
#include <string>
#include <vector>

namespace secant::detail {

class LocalSpace;
struct PartContext;

// The terms of a part: small functions, each of a few known variables.
struct TermSet {
  std::int64_t count;
  int arity;  // the variables that each reads
  // Whether any subset can be evaluated at any point. Terms from Python can only be fetched all at
  // once, and only at the solver's trial point.
  bool is_functor;
};

// The variables of a part's terms, term after term, in groups of consecutive variables of x.
struct TermGroups {
  int arity = 1, group = 1;
  std::vector<std::int32_t> firsts;  // each group's first variable, or -1 for constant zeros
};

// A Form has no state. Every `part` that is passed to it is of this form.
template <class Real>
class Form {
 public:
  virtual ~Form() = default;

  // Refuses a part that does not suit n variables, and fills in what depends on n.
  virtual void fit(PlacedPart<Real>& /*part*/, std::int64_t /*n*/) const {}
  // Such as "a mesh". MPI ranks compare these words, so they name all that must agree. A
  // checkpoint holds a checksum of a constraint's, so other words would refuse old checkpoints.
  virtual std::string describe(const PlacedPart<Real>& part) const = 0;
  // Whether it is the caller's own code, which shows only f and g, and expects a g to write.
  virtual bool is_black_box() const { return false; }
  // Whether one evaluator takes all of an objective's parts of this form. If so, it runs first.
  virtual bool shares_evaluator() const { return false; }
  // The sums of other parts that it holds, as compose does, or null.
  virtual const std::vector<PartList<Real>>* sums(const PlacedPart<Real>& /*part*/) const {
    return nullptr;
  }

  // Across ranks, the first tells the space what this rank's share of the part reads of the whole
  // x. The second then replaces the part by that share, in the numbering of the space.
  virtual void name_reads(const PlacedPart<Real>& /*part*/, const PartContext& /*whole*/,
                          LocalSpace& /*space*/) const {}
  virtual void localize(PlacedPart<Real>& /*part*/, const PartContext& /*whole*/,
                        const LocalSpace& /*space*/) const {}

  // Multigrid and the partitioned methods need the rest. They ignore the part's weight.
  virtual std::optional<TermSet> terms(const PlacedPart<Real>& /*part*/) const { return {}; }
  // Writes each term's variables, term after term, with -1 for a constant zero. Refuses any
  // outside [0, n).
  virtual std::vector<std::int64_t> list_indices(const PlacedPart<Real>& /*part*/,
                                                 std::int64_t /*n*/, void* /*stream*/) const {
    return {};
  }
  // The same in less memory, for n below 2^31.
  virtual TermGroups list_groups(const PlacedPart<Real>& part, std::int64_t n, void* stream) const {
    const std::vector<std::int64_t> indices = list_indices(part, n, stream);
    return {terms(part).value_or(TermSet{}).arity, 1, {indices.begin(), indices.end()}};
  }
  // Two parts at one offset that have the same fingerprint list the same indices.
  virtual std::uint64_t fingerprint(const PlacedPart<Real>& part, std::int64_t /*n*/,
                                    void* /*stream*/) const {
    return std::hash<std::string>()(describe(part));
  }
  // The values and partials of some terms: on the calling thread, or on a GPU by one launch.
  virtual void differentiate(const PlacedPart<Real>& /*part*/,
                             const TermBatch<Real>& /*batch*/) const {}
};

template <class Real>
const Form<Real>& form_of(const PlacedPart<Real>& part);

}  // namespace secant::detail
