#include "objective/parts.hpp"

#include <cmath>

#include "backend/errors.hpp"
#include "objective/forms.hpp"
#include "objective/windows/window_group.hpp"

namespace secant::detail {

template <class Real>
const Form<Real>& form_of(const PlacedPart<Real>& part) {
  return find_form<CpuExecutor>(part).form();
}

template <class Real>
void fit_part(PlacedPart<Real>& part, std::int64_t n) {
  if (!std::isfinite(static_cast<Real>(part.weight))) {
    refuse("a part of the objective is multiplied by ", part.weight,
           "; the factor must be finite in the type of x");
  }
  if (part.offset < 0 || part.offset > n) {
    refuse("a part of the objective is at offset ", part.offset, "; x has ", n, " entries");
  }
  if (const auto* sums = form_of(part).sums(part)) {
    if (std::any_of(sums->begin(), sums->end(), has_constraints<Real>)) {
      refuse("an objective with constraints cannot be inside compose or another constraint");
    }
  }
  form_of(part).fit(part, n);
}

template <class Real>
PartList<Real> fit_parts(const Objective<Real>& objective, std::int64_t n, Processor processor) {
  PartList<Real> parts = parts_of(objective);
  for (const PlacedPart<Real>& leaf : leaves_of(parts)) {
    if (leaf.part->processor == processor) continue;
    refuse("the objective was made for the ", processor == Processor::cpu ? "GPU" : "CPU",
           ", and the device is the other; use on_cpu with Cpu, and on_gpu with Cuda");
  }
  for (PlacedPart<Real>& part : parts) fit_part(part, n);
  const PartList<Real> leaves = leaves_of(parts);
  // A part may cover only some of x. But if all are lattices that stop short, a size is wrong.
  const auto falls_short = [&](const PlacedPart<Real>& part) {
    return is_windows(part) && part.offset == 0 && part.shape.variables() < n;
  };
  if (!leaves.empty() && std::all_of(leaves.begin(), leaves.end(), falls_short)) {
    refuse(describe_mismatch(leaves[0].shape, 0, n));
  }
  return parts;
}

template <class Real>
std::string describe_parts(const PartList<Real>& parts) {
  std::string words;
  for (const PlacedPart<Real>& part : parts) {
    if (!words.empty()) words += is_constraint(part) ? "; " : " + ";
    if (part.weight != 1) words += text(part.weight, " times ");
    words += form_of(part).describe(part);
    if (part.offset != 0) words += text(" at ", part.offset);
  }
  return words.empty() ? "a callback" : words;  // ask and tell
}

template <class Real>
std::string describe_for_all_ranks(const PartList<Real>& parts) {
  std::string words = describe_parts(parts);
  constexpr std::string_view before_count = "each of ";
  for (std::size_t at = 0; (at = words.find(before_count, at)) != std::string::npos;) {
    at += before_count.size();
    words.replace(at, words.find(' ', at) - at, "the");
  }
  return words;
}

template <class Real>
std::int64_t count_all_terms(const PlacedPart<Real>& part, Team* team) {
  if (team == nullptr || is_windows(part) || !terms_of(part)) return count_terms(part);
  return static_cast<std::int64_t>(sum_over(team, static_cast<double>(count_terms(part))));
}

template <class Real>
std::string describe_empty_parts(const PartList<Real>& parts, Team* team) {
  std::string sentences;
  for (const PlacedPart<Real>& part : leaves_of(parts)) {
    if (!terms_of(part) || count_all_terms(part, team) > 0) continue;
    sentences +=
        text(" The objective has ", describe_parts<Real>({part}), ", but ",
             is_windows(part) ? "no window fits" : "it has no elements", ", so that adds 0 to f.");
  }
  return sentences;
}

template <class Real>
std::string why_not_fused(const PartList<Real>& parts, std::int64_t n) {
  if (parts.empty() || !std::all_of(parts.begin(), parts.end(), is_windows<Real>)) {
    return "only stencils, grids and volumes can be evaluated within the pass";
  }
  return is_one_group(parts, n) ? "" : "the windows are not those of one lattice that covers x";
}

std::vector<std::int64_t> room_for_indices(std::int64_t count, int arity) {
  // The indices, and about twice as much for what the caller makes of them.
  require_host_memory(3.0 * sizeof(std::int64_t) * static_cast<double>(count) * arity);
  return std::vector<std::int64_t>(count * arity);
}

template const Form<float>& form_of(const PlacedPart<float>&);
template void fit_part(PlacedPart<float>&, std::int64_t);
template PartList<float> fit_parts(const Objective<float>&, std::int64_t, Processor);
template std::string describe_parts(const PartList<float>&);
template std::string describe_for_all_ranks(const PartList<float>&);
template std::int64_t count_all_terms(const PlacedPart<float>&, Team*);
template std::string describe_empty_parts(const PartList<float>&, Team*);
template std::string why_not_fused(const PartList<float>&, std::int64_t);
template const Form<double>& form_of(const PlacedPart<double>&);
template void fit_part(PlacedPart<double>&, std::int64_t);
template PartList<double> fit_parts(const Objective<double>&, std::int64_t, Processor);
template std::string describe_parts(const PartList<double>&);
template std::string describe_for_all_ranks(const PartList<double>&);
template std::int64_t count_all_terms(const PlacedPart<double>&, Team*);
template std::string describe_empty_parts(const PartList<double>&, Team*);
template std::string why_not_fused(const PartList<double>&, std::int64_t);

}  // namespace secant::detail
