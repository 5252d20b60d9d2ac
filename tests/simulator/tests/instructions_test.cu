// Code that runs on both sides: the toolkit's mathematics, integers, control flow and warps.
#include <cmath>
#include <cstdint>
#include <limits>

#include "support.hpp"

namespace {

struct Mathematics {
  static constexpr int count = 54;

  template <class T>
  __host__ __device__ void operator()(T x, T y, T* results) const {
    int exponent = 0;
    T whole = 0;
    const T all[count] = {std::exp(x),
                          std::exp2(x),
                          std::expm1(x),
                          std::log(x),
                          std::log2(x),
                          std::log10(x),
                          std::log1p(x),
                          std::sin(x),
                          std::cos(x),
                          std::tan(x),
                          std::asin(x),
                          std::acos(x),
                          std::atan(x),
                          std::sinh(x),
                          std::cosh(x),
                          std::tanh(x),
                          std::asinh(x),
                          std::acosh(x),
                          std::atanh(x),
                          std::erf(x),
                          std::erfc(x),
                          std::tgamma(x),
                          std::lgamma(x),
                          std::sqrt(x),
                          std::cbrt(x),
                          std::floor(x),
                          std::ceil(x),
                          std::trunc(x),
                          std::round(x),
                          std::rint(x),
                          std::logb(x),
                          std::fabs(x),
                          std::pow(x, y),
                          std::atan2(x, y),
                          std::hypot(x, y),
                          std::fmod(x, y),
                          std::remainder(x, y),
                          std::fmin(x, y),
                          std::fmax(x, y),
                          std::fdim(x, y),
                          std::copysign(x, y),
                          std::nextafter(x, y),
                          std::fma(x, y, x),
                          std::ldexp(x, 5),
                          std::frexp(x, &exponent),
                          std::modf(x, &whole),
                          x / y,
                          T(std::isfinite(x)),
                          T(std::isnan(x)),
                          T(std::signbit(x)),
                          T(x < y),
                          T(!(x >= y)),
                          T(x != y),
                          T(static_cast<float>(x))};
    for (int k = 0; k < count; ++k) results[k] = all[k];
  }
};

struct Integers {
  static constexpr int count = 4 * 13 + 4;

  template <class T>
  __host__ __device__ static std::uint64_t* each(T x, T y, std::uint64_t* results) {
    const T divisor = y == 0 || y == T(-1) ? 3 : y;
    const int by = y & (8 * sizeof(T) - 1);
    const std::uint64_t u = x, v = y;  // NOLINT(bugprone-signed-char-misuse)
    const T all[] = {T(u + v),
                     T(u - v),
                     T(u * v),
                     T(x / divisor),
                     T(x % divisor),
                     T(x / 7),
                     T(x >> by),
                     T(u << by),
                     T(x >> 3 & 0x1f),
                     x < y ? x : y,
                     T(x >= y),
                     T(~x ^ (x | y)),
                     T(u << by | u >> (-by & 63))};
    for (const T value : all) *results++ = value;  // NOLINT(bugprone-signed-char-misuse)
    return results;
  }

  __host__ __device__ void operator()(std::uint64_t x, std::uint64_t y, std::uint64_t* out) const {
    out = each<std::int64_t>(x, y, each<std::uint32_t>(x, y, out));
    out = each<std::int16_t>(x, y, each<std::int8_t>(x, y, out));
    out[0] = static_cast<__uint128_t>(x) * y >> 64;
    out[1] = ((static_cast<__uint128_t>(x) << 40) - y) >> 50;
    out[2] = static_cast<std::uint64_t>(static_cast<double>(x >> 1));
    out[3] = static_cast<std::int64_t>(static_cast<float>(static_cast<int>(y)) / 4);
  }
};

// Lanes leave the loops at different times, through a call, a switch and an array on the stack.
struct Wandering {
  static constexpr int count = 1;

  __host__ __device__ __noinline__ static std::uint64_t step(std::uint64_t x) {
    switch (x % 6) {
      case 0:
        return x / 6;
      case 1:
        return 3 * x + 1;
      case 2:
        return x / 2;
      case 4:
        return x / 4 + 1;
      default:
        return x - 1;
    }
  }

  __host__ __device__ void operator()(std::uint64_t x, std::uint64_t y, std::uint64_t* out) const {
    std::uint64_t visits[7] = {};
    for (std::uint64_t round = 0; round < y % 5; ++round) {
      for (std::uint64_t z = x % 1000 + round; z > 2; z = step(z)) {
        if (z % 11 == 0) continue;
        if (++visits[z % 7] > 9) break;
      }
    }
    *out = visits[x % 7] + 100 * visits[y % 7];
  }
};

template <class F, class T>
__global__ void apply(const T* x, const T* y, T* results, unsigned n) {
  const unsigned i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < n) F()(x[i], y[i], results + i * F::count);
}

// Runs F on every pair of the values.
template <class F, class T, class Agree>
void compare_with_host(const std::vector<T>& values, Agree agree) {
  std::vector<T> x, y;
  for (const T value : values) {
    x.insert(x.end(), values.size(), value);
    y.insert(y.end(), values.begin(), values.end());
  }
  const Array device_x(x), device_y(y);
  const Array<T> results(x.size() * F::count);
  apply<F><<<x.size() / 100 + 1, 100>>>(device_x.data(), device_y.data(), results.data(), x.size());
  const std::vector<T> got = results.read();
  for (std::size_t i = 0; i < x.size(); ++i) {
    T expected[F::count];
    F()(x[i], y[i], expected);
    for (int k = 0; k < F::count; ++k) {
      ASSERT_PRED2(agree, got[i * F::count + k], expected[k])
          << "function " << k << " of " << x[i] << " and " << y[i];
    }
  }
}

// The toolkit documents errors of up to 10 units in the last place, for tgamma. Within its
// own bound, hypot rounds the largest number up to infinity, so the values stop at half of it.
template <class T>
void check_mathematics() {
  using Limits = std::numeric_limits<T>;
  std::vector<T> values{0,
                        1,
                        -1,
                        2.5,
                        -0.5,
                        1e22F,
                        -1e-30F,
                        Limits::denorm_min(),
                        Limits::max() / 2,
                        Limits::infinity(),
                        -Limits::infinity(),
                        Limits::quiet_NaN()};
  for (int k = 0; k < 40; ++k) values.push_back(static_cast<T>(std::pow(-1.37, k - 14)));
  compare_with_host<Mathematics>(values, [](T got, T expected) {
    if (!std::isfinite(expected)) return std::isnan(expected) ? std::isnan(got) : got == expected;
    return std::abs(got - expected) <=
           10 * (Limits::epsilon() * std::abs(expected) + Limits::denorm_min());
  });
}

std::vector<std::uint64_t> bit_patterns() {
  std::vector<std::uint64_t> values{0, 1, 0x80, 0x8000, 1ULL << 31, 1ULL << 63, ~0ULL};
  for (std::uint64_t k = 1; k < 40; ++k) values.push_back(k * 0x9e37'79b9'7f4a'7c15 >> k);
  return values;
}

TEST(Instructions, MathematicsInDouble) { check_mathematics<double>(); }
TEST(Instructions, MathematicsInFloat) { check_mathematics<float>(); }
TEST(Instructions, Integers) { compare_with_host<Integers>(bit_patterns(), std::equal_to<>()); }
TEST(Instructions, Divergence) { compare_with_host<Wandering>(bit_patterns(), std::equal_to<>()); }

__global__ void round_each_way(double x, double* out) {
  out[0] = __dadd_rd(1, x);
  out[1] = __dadd_ru(1, x);
  out[2] = __dadd_rz(-1, -x);
  out[3] = __double2float_ru(1 + 0x1p20 * x);
  out[4] = __double2int_rn(1 / x);
  out[5] = 1 + x;
}

TEST(Instructions, DirectedRoundingAndClamping) {
  const Array<double> out(6);
  round_each_way<<<1, 1>>>(0x1p-60, out.data());
  EXPECT_EQ(out.read(), (std::vector<double>{1, 1 + 0x1p-52, -1, 1 + 0x1p-23, 0x7fff'ffff, 1}));
}

__global__ void cooperate(unsigned* out, unsigned* total) {
  const unsigned t = threadIdx.x + blockDim.x * threadIdx.y;
  out += 7 * t;
  out[0] = __shfl_xor_sync(~0U, t, 5);
  out[1] = __shfl_up_sync(~0U, t, 3, 16);
  out[2] = __shfl_sync(~0U, t, 10, 8);
  out[3] = __ballot_sync(~0U, t % 4 == 1);
  out[4] = __syncthreads_count(t % 3 == 0);
  out[5] = 2 * __syncthreads_or(t == 63) + __syncthreads_and(t > 0);
  out[6] = t % 2 ? __shfl_down_sync(0xaaaa'aaaa, t, 2) : __any_sync(0x5555'5555, t == 40);
  atomicAdd(total, t);
  atomicMax(total + 1, t);
}

TEST(Instructions, ShufflesVotesAndAtomics) {
  const Array<unsigned> out(7 * 64), total(std::vector<unsigned>{0, 0});
  cooperate<<<1, dim3(16, 4)>>>(out.data(), total.data());
  std::vector<unsigned> expected;
  for (unsigned t = 0; t < 64; ++t) {
    const unsigned apart = t % 2 == 0 ? t / 32 : t % 32 == 31 ? t : t + 2;
    expected.insert(expected.end(),
                    {t ^ 5, t % 16 < 3 ? t : t - 3, t / 8 * 8 + 2, 0x2222'2222, 22, 2, apart});
  }
  EXPECT_EQ(out.read(), expected);
  EXPECT_EQ(total.read(), (std::vector<unsigned>{63 * 32, 63}));
}

// The lanes of a warp take turns at a lock, which needs each to make progress on its own.
__global__ void take_turns(int* lock, volatile int* count) {
  while (atomicCAS(lock, 0, 1) != 0) continue;
  *count = *count + 1;
  __threadfence();
  atomicExch(lock, 0);
}

TEST(Instructions, ALockAmongLanes) {
  const Array state(std::vector<int>{0, 0});
  take_turns<<<3, 40>>>(state.data(), state.data() + 1);
  EXPECT_EQ(state.read(), (std::vector<int>{0, 120}));
}

struct Table {
  double values[40];
};
__device__ double shifts[2] = {0.25, 0.5};
__constant__ double scale;

// Reverses the pairs through the far end of 64 KB of shared memory.
__global__ void reverse(const double2* in, double2* out, const __grid_constant__ Table table) {
  extern __shared__ double2 staged[];
  const unsigned t = threadIdx.x;
  staged[4095 - t] = t < 32 ? __ldg(in + t) : __ldcs(in + t);
  __syncthreads();
  const double2 pair = staged[4096 - blockDim.x + t];
  __stcs(out + t, {pair.x * scale + table.values[t], pair.y + shifts[t % 2]});
}

TEST(Instructions, EveryKindOfMemory) {
  Table table{};
  std::vector<double2> pairs;
  for (int k = 0; k < 40; ++k) {
    table.values[k] = 1000 * k;
    pairs.push_back({1.0 * k, -1.0 * k});
  }
  const Array in(pairs);
  const Array<double2> out(40);
  const double three = 3;
  ok(cudaMemcpyToSymbol(scale, &three, sizeof three));
  ok(cudaFuncSetAttribute(reverse, cudaFuncAttributeMaxDynamicSharedMemorySize, 64 << 10));
  reverse<<<1, 40, 64 << 10>>>(in.data(), out.data(), table);
  const std::vector<double2> got = out.read();
  for (int k = 0; k < 40; ++k) {
    EXPECT_EQ(got[k].x, 3 * (39 - k) + 1000 * k);
    EXPECT_EQ(got[k].y, k - 39 + (k % 2 ? 0.5 : 0.25));
  }
}

__global__ void print(int n) { printf("%d%% %s %.2f %lld\n", n, "of", 0.5, 1LL << 40); }

TEST(Instructions, Printf) {
  testing::internal::CaptureStdout();
  print<<<1, 1>>>(7);
  ok(cudaDeviceSynchronize());
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "7% of 0.50 1099511627776\n");
}

}  // namespace
