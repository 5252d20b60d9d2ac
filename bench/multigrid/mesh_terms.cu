#include "cli/problems/on_device.hpp"
#include "mesh_terms.hpp"

namespace secant::bench {

template <class Term>
OverElements<Term>::OverElements(std::vector<Rest> at_rest, std::vector<std::int32_t> nodes,
                                 bool on_gpu)
    : rest(problems::kept_where_x_is(std::move(at_rest), on_gpu)),
      corners(std::move(nodes)),
      is_on_gpu(on_gpu) {}

template <class Term>
Objective<double> OverElements<Term>::objective(Term term) const {
  constexpr int d = std::is_same_v<Term, Distortion> ? 2 : 3;
  term.rest = rest.get();
  const auto count = static_cast<std::int64_t>(corners.size()) / (d + 1);
  return problems::on_device(nodes<d + 1, d>(term, count, corners.data()), is_on_gpu);
}

template struct OverElements<Distortion>;
template struct OverElements<NeoHookean>;

}  // namespace secant::bench
