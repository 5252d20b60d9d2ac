// The products of matrices: gemv and gemm, alone or in strided batches.
#include <algorithm>

#include "cublas/context.hpp"

using namespace simulator;

namespace {

using Index = std::int64_t;
using Operation = cublasOperation_t;

// A batch of matrices: element (i, j) of member b is at i * down + j * across + b * stride.
template <class T>
struct Matrices {
  T* data;
  Index rows, columns, down, across, stride;

  Index size() const { return rows * columns; }
  Index elements(Index batch) const { return size() * (stride == 0 ? 1 : batch); }
  T& operator()(Index i, Index j) const { return data[i * down + j * across]; }

  // The host's view of one member. Only a vector's increment can be negative.
  Matrices member(const Context& context, Index b) const {
    Matrices view = *this;
    if (size() == 0) return view;
    const Index last = (rows - 1) * std::abs(down) + (columns - 1) * across;
    view.data = reach(context, data + b * stride, last + 1) + (down < 0 ? last : 0);
    return view;
  }
};

// op(A), which has these rows and columns, for a column-major A.
template <class T>
Matrices<T> operand(Operation op, T* data, Index rows, Index columns, Index leading, Index stride) {
  const bool plain = op == CUBLAS_OP_N;
  demand(plain || op == CUBLAS_OP_T || op == CUBLAS_OP_C);
  demand(rows >= 0 && columns >= 0 && leading >= std::max<Index>(1, plain ? rows : columns));
  return {data, rows, columns, plain ? 1 : leading, plain ? leading : 1, stride};
}

template <class T>
T inner_product(const T* x, Index x_step, const T* y, Index y_step, Index n) {
  T sum = 0;
  if (x_step == 1 && y_step == 1) {
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (Index k = 0; k < n; ++k) sum += x[k] * y[k];
  } else {
    for (Index k = 0; k < n; ++k) sum += x[k * x_step] * y[k * y_step];
  }
  return sum;
}

// C = alpha A B + beta C, where a beta of zero means that C is not read.
template <class T>
void multiply(T alpha, const Matrices<const T>& a, const Matrices<const T>& b, T beta,
              const Matrices<T>& c) {
  for (Index j = 0; j < c.columns; ++j) {
    for (Index i = 0; i < c.rows; ++i) {
      const T sum =
          a.columns == 0 ? 0 : inner_product(&a(i, 0), a.across, &b(0, j), b.down, a.columns);
      c(i, j) = alpha * sum + (beta == 0 ? 0 : beta * c(i, j));
    }
  }
}

template <class T>
void submit_product(const Context& context, const char* name, const T* alpha, Matrices<const T> a,
                    Matrices<const T> b, const T* beta, Matrices<T> c, Index batch) {
  demand(batch >= 0);
  if (batch == 0 || c.size() == 0) return;
  // The manual leaves results that overlap undefined.
  demand(batch == 1 || std::abs(c.stride) >= (c.down == 1 ? c.rows : 1));
  const Scalar first(context, alpha), second(context, beta);
  submit(context, name, false, [=] {
    const T scale = first.get(context), keep = second.get(context);
    for (Index k = 0; k < batch; ++k) {
      multiply(scale, a.member(context, k), b.member(context, k), keep, c.member(context, k));
    }
    const Index results = c.elements(batch);
    count<T>(a.elements(batch) + b.elements(batch) + (keep == 0 ? 0 : results), results,
             results * a.columns);
  });
}

template <class T>
cublasStatus_t gemv(cublasHandle_t handle, Operation op, Index m, Index n, const T* alpha,
                    const T* a, Index lda, Index stride_a, const T* x, Index incx, Index stride_x,
                    const T* beta, T* y, Index incy, Index stride_y, Index batch) {
  return with_context(handle, [&](const Context& context) {
    if (op != CUBLAS_OP_N) std::swap(m, n);
    const Matrices<const T> matrices = operand(op, a, m, n, lda, stride_a);
    demand(incx != 0 && incy != 0 && batch >= 0);
    if (n == 0) return;  // as in the reference BLAS, y is not even scaled
    submit_product<T>(context, "cublas gemv", alpha, matrices, {x, n, 1, incx, 0, stride_x}, beta,
                      {y, m, 1, incy, 0, stride_y}, batch);
  });
}

template <class T>
cublasStatus_t gemm(cublasHandle_t handle, Operation op_a, Operation op_b, Index m, Index n,
                    Index k, const T* alpha, const T* a, Index lda, Index stride_a, const T* b,
                    Index ldb, Index stride_b, const T* beta, T* c, Index ldc, Index stride_c,
                    Index batch) {
  return with_context(handle, [&](const Context& context) {
    submit_product(context, "cublas gemm", alpha, operand(op_a, a, m, k, lda, stride_a),
                   operand(op_b, b, k, n, ldb, stride_b), beta,
                   operand(CUBLAS_OP_N, c, m, n, ldc, stride_c), batch);
  });
}

}  // namespace

extern "C" {

cublasStatus_t cublasSgemv(cublasHandle_t h, Operation op, int m, int n, const float* alpha,
                           const float* a, int lda, const float* x, int incx, const float* beta,
                           float* y, int incy) {
  return gemv(h, op, m, n, alpha, a, lda, 0, x, incx, 0, beta, y, incy, 0, 1);
}

cublasStatus_t cublasDgemv(cublasHandle_t h, Operation op, int m, int n, const double* alpha,
                           const double* a, int lda, const double* x, int incx, const double* beta,
                           double* y, int incy) {
  return gemv(h, op, m, n, alpha, a, lda, 0, x, incx, 0, beta, y, incy, 0, 1);
}

cublasStatus_t cublasDgemv_64(cublasHandle_t h, Operation op, Index m, Index n, const double* alpha,
                              const double* a, Index lda, const double* x, Index incx,
                              const double* beta, double* y, Index incy) {
  return gemv(h, op, m, n, alpha, a, lda, 0, x, incx, 0, beta, y, incy, 0, 1);
}

cublasStatus_t cublasSgemvStridedBatched(cublasHandle_t h, Operation op, int m, int n,
                                         const float* alpha, const float* a, int lda,
                                         long long stride_a, const float* x, int incx,
                                         long long stride_x, const float* beta, float* y, int incy,
                                         long long stride_y, int batch) {
  return gemv(h, op, m, n, alpha, a, lda, stride_a, x, incx, stride_x, beta, y, incy, stride_y,
              batch);
}

cublasStatus_t cublasDgemvStridedBatched(cublasHandle_t h, Operation op, int m, int n,
                                         const double* alpha, const double* a, int lda,
                                         long long stride_a, const double* x, int incx,
                                         long long stride_x, const double* beta, double* y,
                                         int incy, long long stride_y, int batch) {
  return gemv(h, op, m, n, alpha, a, lda, stride_a, x, incx, stride_x, beta, y, incy, stride_y,
              batch);
}

cublasStatus_t cublasDgemvStridedBatched_64(cublasHandle_t h, Operation op, Index m, Index n,
                                            const double* alpha, const double* a, Index lda,
                                            long long stride_a, const double* x, Index incx,
                                            long long stride_x, const double* beta, double* y,
                                            Index incy, long long stride_y, Index batch) {
  return gemv(h, op, m, n, alpha, a, lda, stride_a, x, incx, stride_x, beta, y, incy, stride_y,
              batch);
}

cublasStatus_t cublasSgemm(cublasHandle_t h, Operation op_a, Operation op_b, int m, int n, int k,
                           const float* alpha, const float* a, int lda, const float* b, int ldb,
                           const float* beta, float* c, int ldc) {
  return gemm(h, op_a, op_b, m, n, k, alpha, a, lda, 0, b, ldb, 0, beta, c, ldc, 0, 1);
}

cublasStatus_t cublasDgemm(cublasHandle_t h, Operation op_a, Operation op_b, int m, int n, int k,
                           const double* alpha, const double* a, int lda, const double* b, int ldb,
                           const double* beta, double* c, int ldc) {
  return gemm(h, op_a, op_b, m, n, k, alpha, a, lda, 0, b, ldb, 0, beta, c, ldc, 0, 1);
}

cublasStatus_t cublasDgemm_64(cublasHandle_t h, Operation op_a, Operation op_b, Index m, Index n,
                              Index k, const double* alpha, const double* a, Index lda,
                              const double* b, Index ldb, const double* beta, double* c,
                              Index ldc) {
  return gemm(h, op_a, op_b, m, n, k, alpha, a, lda, 0, b, ldb, 0, beta, c, ldc, 0, 1);
}

cublasStatus_t cublasSgemmStridedBatched(cublasHandle_t h, Operation op_a, Operation op_b, int m,
                                         int n, int k, const float* alpha, const float* a, int lda,
                                         long long stride_a, const float* b, int ldb,
                                         long long stride_b, const float* beta, float* c, int ldc,
                                         long long stride_c, int batch) {
  return gemm(h, op_a, op_b, m, n, k, alpha, a, lda, stride_a, b, ldb, stride_b, beta, c, ldc,
              stride_c, batch);
}

cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t h, Operation op_a, Operation op_b, int m,
                                         int n, int k, const double* alpha, const double* a,
                                         int lda, long long stride_a, const double* b, int ldb,
                                         long long stride_b, const double* beta, double* c, int ldc,
                                         long long stride_c, int batch) {
  return gemm(h, op_a, op_b, m, n, k, alpha, a, lda, stride_a, b, ldb, stride_b, beta, c, ldc,
              stride_c, batch);
}

cublasStatus_t cublasDgemmStridedBatched_64(cublasHandle_t h, Operation op_a, Operation op_b,
                                            Index m, Index n, Index k, const double* alpha,
                                            const double* a, Index lda, long long stride_a,
                                            const double* b, Index ldb, long long stride_b,
                                            const double* beta, double* c, Index ldc,
                                            long long stride_c, Index batch) {
  return gemm(h, op_a, op_b, m, n, k, alpha, a, lda, stride_a, b, ldb, stride_b, beta, c, ldc,
              stride_c, batch);
}

}  // extern "C"
