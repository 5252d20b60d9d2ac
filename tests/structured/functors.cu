#include "structured/functors.hpp"
#include "support/on_either.cuh"

namespace secant::test {
namespace {

template <class Real>
struct HubTerm {
  template <class T>
  SECANT_INLINE T operator()(std::int64_t /*e*/, const T* x) const {
    const T u = x[0] - 2 * x[1] + x[2];
    return factor * (u * u * u * u + (x[0] - 1) * (x[0] - 1) + 2 * x[1] * x[1] + 3 * x[2] * x[2]);
  }
  Real factor;
};

struct HubIndex {
  SECANT_INLINE std::int64_t operator()(std::int64_t e, int k) const {
    return k < 2 ? e + k : n - 1;
  }
  std::int64_t n;
};

struct SheetTerm {
  template <class T>
  SECANT_INLINE T operator()(std::int64_t row, std::int64_t column, const T* x) const {
    const T misfit = x[0] - static_cast<float>(row - column);
    const T right = x[1] - x[0] + 1, down = x[2] - x[0] - 1, diagonal = x[3] - x[0];
    const T strain = right * right + down * down + diagonal * diagonal;
    return misfit * misfit + strain * (1 + strain);
  }
};

}  // namespace

template <class Real>
Objective<Real> hub(std::int64_t n, bool gpu, Real factor) {
  return on_either<Real>(elements<3>(HubTerm<Real>{factor}, n - 2, HubIndex{n}), gpu);
}

template Objective<float> hub(std::int64_t, bool, float);
template Objective<double> hub(std::int64_t, bool, double);

Objective<float> sheet(std::int64_t rows, std::int64_t columns, bool gpu) {
  return on_either<float>(grid<2, 2>(SheetTerm{}, rows, columns), gpu);
}

}  // namespace secant::test
