// Compiles a loop for each width of vector, and picks one when it runs. A user's functor so gets
// AVX2 or AVX-512 from an ordinary -O2 build.
#pragma once

#if defined(__clang__)
#define SECANT_FLAT __attribute__((flatten))
#define SECANT_INDEPENDENT _Pragma("clang loop interleave(disable)")
#else
#define SECANT_FLAT __attribute__((flatten, optimize("O3")))
#define SECANT_INDEPENDENT _Pragma("GCC ivdep")
#endif

namespace secant::detail {

enum class VectorWidth { baseline, avx2, avx512 };
VectorWidth vector_width();

template <class Loop>
SECANT_FLAT void run_baseline(const Loop& loop) {
  loop();
}

#if defined(__x86_64__) && defined(__OPTIMIZE__)

template <class Loop>
SECANT_FLAT __attribute__((target("avx2,fma"))) void run_avx2(const Loop& loop) {
  loop();
}

template <class Loop>
SECANT_FLAT __attribute__((target("avx512f,avx512dq,avx512vl,fma"))) void run_avx512(
    const Loop& loop) {
  loop();
}

template <class Loop>
void run_vectorized(const Loop& loop) {
  switch (vector_width()) {
    case VectorWidth::avx512:
      return run_avx512(loop);
    case VectorWidth::avx2:
      return run_avx2(loop);
    case VectorWidth::baseline:
      return run_baseline(loop);
  }
}

#else

template <class Loop>
void run_vectorized(const Loop& loop) {
  run_baseline(loop);
}

#endif

}  // namespace secant::detail
