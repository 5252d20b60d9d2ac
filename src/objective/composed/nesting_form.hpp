// What the forms of compose and of constraints share: their parts hold sums of other parts.
#pragma once

#include <secant/detail/nesting_parts.hpp>

#include "objective/parts.hpp"

namespace secant::detail {

template <class Real, class Kind>
class NestingForm : public Form<Real> {
 public:
  // Replaces the part by one whose sums are fitted, and have taken over its offset.
  void fit(PlacedPart<Real>& part, std::int64_t n) const override {
    change_each(part, [&](PlacedPart<Real>& inner) {
      inner.offset += part.offset;
      fit_part(inner, n);
    });
    part.offset = 0;
  }

  void name_reads(const PlacedPart<Real>& part, const PartContext& whole,
                  LocalSpace& space) const final {
    for (const PlacedPart<Real>& leaf : leaves_of<Real>({part}))
      form_of(leaf).name_reads(leaf, whole, space);
  }
  void localize(PlacedPart<Real>& part, const PartContext& whole,
                const LocalSpace& space) const final {
    change_each(part,
                [&](PlacedPart<Real>& inner) { form_of(inner).localize(inner, whole, space); });
  }

  const std::vector<PartList<Real>>* sums(const PlacedPart<Real>& part) const final {
    return &part.template as<Kind>().sums;
  }

 protected:
  static std::string describe_sum(const PartList<Real>& sum) {
    return sum.empty() ? "0" : describe_parts(sum);
  }

 private:
  template <class Change>
  static void change_each(PlacedPart<Real>& part, const Change& change) {
    const auto changed = std::make_shared<Kind>(part.template as<Kind>());
    for (PartList<Real>& sum : changed->sums) std::for_each(sum.begin(), sum.end(), change);
    part.part = changed;
  }
};

}  // namespace secant::detail
