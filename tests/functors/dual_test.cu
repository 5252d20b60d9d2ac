#include <gtest/gtest.h>

#include <vector>

#include "functors/cases.hpp"
#ifdef __CUDACC__
#include <secant/cuda.hpp>
#endif

namespace secant::test {
namespace {

// What would drop a derivative does not compile.
template <class T, class = void>
constexpr bool takes_std_exp = false;
template <class T>
constexpr bool takes_std_exp<T, std::void_t<decltype(std::exp(T()))>> = true;
static_assert(takes_std_exp<double> && !takes_std_exp<Dual<double, 2>>);
static_assert(!std::is_constructible_v<double, Dual<double, 2>>);
static_assert(!std::is_constructible_v<bool, Dual<double, 2>>);

constexpr int room = 256;

template <class Real>
std::vector<Case> on_host() {
  std::vector<Case> cases(room);
  cases.resize(Cases<Real>{cases.data()}.all());
  return cases;
}

// The names and the closed forms are always the host's.
template <class Real>
void expect_closed_forms(const std::vector<Case>& evaluated) {
  const std::vector<Case> cases = on_host<Real>();
  ASSERT_FALSE(cases.empty());
  for (std::size_t k = 0; k < cases.size(); ++k) {
    for (const auto part : {&Derivatives::value, &Derivatives::by_x, &Derivatives::by_y}) {
      const double expected = cases[k].expected.*part;
      EXPECT_NEAR(evaluated[k].found.*part, expected,
                  8 * Cases<Real>::epsilon * std::fabs(expected))
          << cases[k].name;
    }
  }
}

template <class Real>
using Duals = testing::Test;
using Reals = testing::Types<float, double>;
TYPED_TEST_SUITE(Duals, Reals);

TYPED_TEST(Duals, MatchClosedFormsOnTheCpu) {
  expect_closed_forms<TypeParam>(on_host<TypeParam>());
}

#ifdef __CUDACC__
template <class Real>
__global__ void evaluate_cases(Cases<Real> cases) {
  cases.all();
}

TYPED_TEST(Duals, MatchClosedFormsOnTheGpu) {
  using detail::check;
  std::vector<Case> cases(room);
  Case* out = nullptr;
  check(cudaMalloc(&out, room * sizeof(Case)), "cudaMalloc");
  check(cudaMemset(out, 0, room * sizeof(Case)), "cudaMemset");
  evaluate_cases<<<1, 1>>>(Cases<TypeParam>{out});
  check(cudaGetLastError(), "evaluate_cases");
  check(cudaMemcpy(cases.data(), out, room * sizeof(Case), cudaMemcpyDeviceToHost), "cudaMemcpy");
  check(cudaFree(out), "cudaFree");
  expect_closed_forms<TypeParam>(cases);
}
#endif

}  // namespace
}  // namespace secant::test
