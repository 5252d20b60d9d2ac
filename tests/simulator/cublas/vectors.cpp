// The routines on vectors: dot, nrm2, axpy, scal and copy.
#include <cmath>

#include "cublas/context.hpp"

using namespace simulator;

namespace {

using Index = std::int64_t;

// With a negative increment, the first element is the last in memory.
template <class T>
class Vector {
 public:
  Vector(const Context& context, T* data, Index n, Index increment) : increment_(increment) {
    if (n <= 0) return;
    const Index last = (n - 1) * std::abs(increment);
    first_ = reach(context, data, last + 1) + (increment < 0 ? last : 0);
  }

  T& operator[](Index i) const { return first_[i * increment_]; }

 private:
  T* first_ = nullptr;
  Index increment_;
};

template <class T, class Reduce>
cublasStatus_t reduction(cublasHandle_t handle, const char* name, T* result, Reduce reduce) {
  return with_context(handle, [&](const Context& context) {
    demand(result != nullptr);
    const bool to_host = context.pointer_mode == CUBLAS_POINTER_MODE_HOST;
    submit(context, name, to_host, [=] {
      *(to_host ? result : reach(context, result, 1)) = reduce(context);
      if (to_host) machine().counts.bytes_device_to_host += sizeof(T);
    });
  });
}

template <class T>
cublasStatus_t dot(cublasHandle_t handle, Index n, const T* x, Index incx, const T* y, Index incy,
                   T* result) {
  return reduction(handle, "cublas dot", result, [=](const Context& context) {
    const Vector u(context, x, n, incx), v(context, y, n, incy);
    T sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = 0; i < n; ++i) sum += u[i] * v[i];
    if (n > 0) count<T>(2 * n, 0, n);
    return sum;
  });
}

// The squares are summed in a type in which they neither overflow nor underflow.
template <class T>
cublasStatus_t nrm2(cublasHandle_t handle, Index n, const T* x, Index incx, T* result) {
  return reduction(handle, "cublas nrm2", result, [=](const Context& context) {
    if (n <= 0 || incx <= 0) return T{0};
    const Vector u(context, x, n, incx);
    long double sum = 0;
    for (Index i = 0; i < n; ++i) sum += static_cast<long double>(u[i]) * u[i];
    count<T>(n, 0, n);
    return static_cast<T>(std::sqrt(sum));
  });
}

template <class T>
cublasStatus_t axpy(cublasHandle_t handle, Index n, const T* alpha, const T* x, Index incx, T* y,
                    Index incy) {
  return with_context(handle, [&](const Context& context) {
    if (n <= 0) return;
    submit(context, "cublas axpy", false, [=, scalar = Scalar(context, alpha)] {
      const T a = scalar.get(context);
      const Vector u(context, x, n, incx);
      const Vector v(context, y, n, incy);
      for (Index i = 0; i < n; ++i) v[i] = std::fma(a, u[i], v[i]);
      count<T>(2 * n, n, n);
    });
  });
}

template <class T>
cublasStatus_t scal(cublasHandle_t handle, Index n, const T* alpha, T* x, Index incx) {
  return with_context(handle, [&](const Context& context) {
    if (n <= 0 || incx <= 0) return;
    submit(context, "cublas scal", false, [=, scalar = Scalar(context, alpha)] {
      const T a = scalar.get(context);
      const Vector u(context, x, n, incx);
      for (Index i = 0; i < n; ++i) u[i] *= a;
      count<T>(n, n, n);
    });
  });
}

template <class T>
cublasStatus_t copy(cublasHandle_t handle, Index n, const T* x, Index incx, T* y, Index incy) {
  return with_context(handle, [&](const Context& context) {
    if (n <= 0) return;
    submit(context, "cublas copy", false, [=] {
      const Vector u(context, x, n, incx);
      const Vector v(context, y, n, incy);
      for (Index i = 0; i < n; ++i) v[i] = u[i];
      count<T>(n, n, 0);
    });
  });
}

}  // namespace

extern "C" {

cublasStatus_t cublasSdot(cublasHandle_t h, int n, const float* x, int incx, const float* y,
                          int incy, float* result) {
  return dot(h, n, x, incx, y, incy, result);
}

cublasStatus_t cublasSdot_64(cublasHandle_t h, Index n, const float* x, Index incx, const float* y,
                             Index incy, float* result) {
  return dot(h, n, x, incx, y, incy, result);
}

cublasStatus_t cublasDdot(cublasHandle_t h, int n, const double* x, int incx, const double* y,
                          int incy, double* result) {
  return dot(h, n, x, incx, y, incy, result);
}

cublasStatus_t cublasDdot_64(cublasHandle_t h, Index n, const double* x, Index incx,
                             const double* y, Index incy, double* result) {
  return dot(h, n, x, incx, y, incy, result);
}

cublasStatus_t cublasSnrm2(cublasHandle_t h, int n, const float* x, int incx, float* result) {
  return nrm2(h, n, x, incx, result);
}

cublasStatus_t cublasSnrm2_64(cublasHandle_t h, Index n, const float* x, Index incx,
                              float* result) {
  return nrm2(h, n, x, incx, result);
}

cublasStatus_t cublasDnrm2(cublasHandle_t h, int n, const double* x, int incx, double* result) {
  return nrm2(h, n, x, incx, result);
}

cublasStatus_t cublasDnrm2_64(cublasHandle_t h, Index n, const double* x, Index incx,
                              double* result) {
  return nrm2(h, n, x, incx, result);
}

cublasStatus_t cublasSaxpy(cublasHandle_t h, int n, const float* alpha, const float* x, int incx,
                           float* y, int incy) {
  return axpy(h, n, alpha, x, incx, y, incy);
}

cublasStatus_t cublasSaxpy_64(cublasHandle_t h, Index n, const float* alpha, const float* x,
                              Index incx, float* y, Index incy) {
  return axpy(h, n, alpha, x, incx, y, incy);
}

cublasStatus_t cublasDaxpy(cublasHandle_t h, int n, const double* alpha, const double* x, int incx,
                           double* y, int incy) {
  return axpy(h, n, alpha, x, incx, y, incy);
}

cublasStatus_t cublasDaxpy_64(cublasHandle_t h, Index n, const double* alpha, const double* x,
                              Index incx, double* y, Index incy) {
  return axpy(h, n, alpha, x, incx, y, incy);
}

cublasStatus_t cublasSscal(cublasHandle_t h, int n, const float* alpha, float* x, int incx) {
  return scal(h, n, alpha, x, incx);
}

cublasStatus_t cublasSscal_64(cublasHandle_t h, Index n, const float* alpha, float* x, Index incx) {
  return scal(h, n, alpha, x, incx);
}

cublasStatus_t cublasDscal(cublasHandle_t h, int n, const double* alpha, double* x, int incx) {
  return scal(h, n, alpha, x, incx);
}

cublasStatus_t cublasDscal_64(cublasHandle_t h, Index n, const double* alpha, double* x,
                              Index incx) {
  return scal(h, n, alpha, x, incx);
}

cublasStatus_t cublasScopy(cublasHandle_t h, int n, const float* x, int incx, float* y, int incy) {
  return copy(h, n, x, incx, y, incy);
}

cublasStatus_t cublasScopy_64(cublasHandle_t h, Index n, const float* x, Index incx, float* y,
                              Index incy) {
  return copy(h, n, x, incx, y, incy);
}

cublasStatus_t cublasDcopy(cublasHandle_t h, int n, const double* x, int incx, double* y,
                           int incy) {
  return copy(h, n, x, incx, y, incy);
}

cublasStatus_t cublasDcopy_64(cublasHandle_t h, Index n, const double* x, Index incx, double* y,
                              Index incy) {
  return copy(h, n, x, incx, y, incy);
}

}  // extern "C"
