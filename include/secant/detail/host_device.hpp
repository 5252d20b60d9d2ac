#pragma once

// Marks a function that runs on the CPU and, under nvcc, on a GPU too.
#ifdef __CUDACC__
#define SECANT_HOST_DEVICE __host__ __device__
#else
#define SECANT_HOST_DEVICE
#endif

// For the small functions that loops must see through in order to vectorize.
#define SECANT_INLINE SECANT_HOST_DEVICE inline __attribute__((always_inline))

#if defined(__CUDA_ARCH__) || defined(__clang__)
#define SECANT_UNROLL _Pragma("unroll")
#elif defined(__CUDACC__)
#define SECANT_UNROLL  // nvcc's host pass rejects GCC's pragma
#else
#define SECANT_UNROLL _Pragma("GCC unroll 32")
#endif
