// on_cpu<Real>(function) makes an Objective for the CPU from a functor or a callback.
#pragma once

#include <secant/detail/contiguous.hpp>
#include <secant/detail/terms.hpp>
#include <secant/detail/vectorized.hpp>

namespace secant {
namespace detail {

template <int Height, int Width, class Real>
struct WindowAt {
  SECANT_INLINE Real operator()(int k) const { return rows[k / Width][column + k % Width]; }
  const Real* const (&rows)[Height];
  std::int64_t column;
};

// The arguments are copies, so that the compiler need not fear that a store changes them.
template <int Height, int Width, int Stride, bool WithGradient, class Real, class Term>
inline void run_windows(const Term& shared_term, const WindowRun<Real> run) {
  constexpr int layers = (Width + Stride - 1) / Stride;
  constexpr bool is_small = std::is_trivially_copyable_v<Term> && sizeof(Term) <= 256;
  const std::conditional_t<is_small, const Term, const Term&> term = shared_term;
  const Real* x[Height];
  unrolled<Height>([&](int r) { x[r] = run.x[r]; });
  SECANT_INDEPENDENT
  for (std::int64_t t = 0; t < run.count; ++t) {
    const std::int64_t at = t * Stride;
    const auto result = differentiate<Real, Height * Width, WithGradient>(
        term, WindowAt<Height, Width, Real>{x, at}, run.row, run.column + at);
    run.values[t] = result.value();
    if constexpr (WithGradient) {
      unrolled<Height * layers * Stride>([&](int k) {
        const int r = k / (layers * Stride), c = k % (layers * Stride);
        const std::int64_t layer = r * layers + c / Stride;
        run.layers[layer * layer_length + at + c % Stride] =
            c < Width ? result.partial(r * Width + c) : 0;
      });
    }
  }
}

template <int K, bool WithGradient, class Real, class Term>
inline void run_terms(const Term& term, const TermRun<Real> run) {
  SECANT_INDEPENDENT
  for (std::int64_t e = run.begin; e < run.end; ++e) {
    evaluate_term<Real, K, WithGradient>(term, run, e);
  }
}

// The integers behind an index given as a pointer or as a container.
template <class Index>
auto index_data(const Index& index) -> decltype(data_of(index)) {
  return data_of(index);
}
template <class Index>
auto index_data(const Index& index) -> decltype(raw(index)) {
  return raw(index);
}

}  // namespace detail

template <class Real, int Height, int Width, int Stride, class Term>
Objective<Real> on_cpu(Grid<Height, Width, Stride, Term> functor) {
  Objective<Real> objective = detail::describe<Real>(functor);
  objective.run_windows = [term = functor.term](const detail::WindowRun<Real>& run) {
    if (run.layers == nullptr) {
      return detail::run_baseline(
          [&] { detail::run_windows<Height, Width, Stride, false>(term, run); });
    }
    detail::run_vectorized([&] { detail::run_windows<Height, Width, Stride, true>(term, run); });
  };
  objective.run_terms = [term = functor.term](const detail::TermRun<Real>& run) {
    const detail::WindowAsElement<const Term&> element{term, run.shape};
    detail::run_baseline([&] { detail::run_terms<Height * Width, true>(element, run); });
  };
  return objective;
}

template <class Real, int K, class Term, class Index>
Objective<Real> on_cpu(Elements<K, Term, Index> functor) {
  Objective<Real> objective = detail::describe<Real>(functor);
  objective.run_terms = [term = functor.term](const detail::TermRun<Real>& run) {
    if (run.partials == nullptr) {
      return detail::run_baseline([&] { detail::run_terms<K, false>(term, run); });
    }
    detail::run_vectorized([&] { detail::run_terms<K, true>(term, run); });
  };
  objective.list_indices = [count = functor.count, index = std::move(functor.index)](
                               std::int64_t* indices, void* /*stream*/) {
    for (std::int64_t i = 0; i < count * K; ++i) {
      if constexpr (detail::is_index_functor<Index>) {
        indices[i] = static_cast<std::int64_t>(index(i / K, static_cast<int>(i % K)));
      } else {
        indices[i] = static_cast<std::int64_t>(detail::index_data(index)[i]);
      }
    }
  };
  return objective;
}

// callback(x, g) writes the gradient to g and returns f.
template <class Real, class Callback>
Objective<Real> on_cpu(Callback callback) {
  static_assert(std::is_invocable_r_v<double, Callback&, const Real*, Real*>,
                "an objective is a stencil, a grid, elements, or double(const Real* x, Real* g), "
                "where Real is the type of x");
  Objective<Real> objective;
  objective.whole = [callback = std::move(callback)](const Real* x, Real* g, double* /*f*/,
                                                     void* /*stream*/) mutable {
    return std::optional<double>(callback(x, g));
  };
  return objective;
}

template <class Real>
Objective<Real> on_cpu(Objective<Real> objective) {
  return objective;
}

}  // namespace secant
