// The cuBLAS routines against Eigen, and the arguments that the manual forbids.
#include <cublas_v2.h>

#include <Eigen/Core>

#include "support.hpp"

namespace {

using Matrix = Eigen::MatrixXd;
using View = Eigen::Map<Matrix, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;

// Small whole numbers, whose products and sums are exact in any order.
std::vector<double> sample(int seed) {
  std::vector<double> values(200);
  for (int i = 0; i < 200; ++i) values[i] = (i + seed) * (i + 3) % 17 - 8;
  return values;
}

// op(A), of the given shape, where A has a leading dimension of 9.
View operand(cublasOperation_t op, double* first, int rows, int columns) {
  return op == CUBLAS_OP_N ? View(first, rows, columns, {9, 1})
                           : View(first, rows, columns, {1, 9});
}

View vector(double* first, int n, int increment) { return {first, n, 1, {1, increment}}; }

void ok(cublasStatus_t status) { EXPECT_EQ(status, CUBLAS_STATUS_SUCCESS); }

class Cublas : public testing::Test {
 protected:
  Cublas() { ok(cublasCreate(&handle)); }
  ~Cublas() override { ok(cublasDestroy(handle)); }

  cublasHandle_t handle{};
  std::vector<double> a = sample(1), b = sample(5), c = sample(11);
  const Array<double> da{a}, db{b}, dc{c};
  const double alpha = 2, beta = -3, zero = 0;
};

TEST_F(Cublas, BatchedGemm) {
  for (const cublasOperation_t op_a : {CUBLAS_OP_N, CUBLAS_OP_T}) {
    for (const cublasOperation_t op_b : {CUBLAS_OP_N, CUBLAS_OP_T}) {
      ok(cublasDgemmStridedBatched(handle, op_a, op_b, 3, 4, 5, &alpha, da.data(), 9, 50, db.data(),
                                   9, 7, &beta, dc.data(), 9, 40, 3));
      for (int k = 0; k < 3; ++k) {
        View result = operand(CUBLAS_OP_N, &c[40 * k], 3, 4);
        result =
            beta * result +
            alpha * operand(op_a, &a[50 * k], 3, 5).lazyProduct(operand(op_b, &b[7 * k], 5, 4));
      }
      EXPECT_EQ(dc.read(), c);
    }
  }
}

TEST_F(Cublas, BatchedGemv) {
  for (const cublasOperation_t op : {CUBLAS_OP_N, CUBLAS_OP_T}) {
    ok(cublasDgemvStridedBatched(handle, op, 7, 4, &alpha, da.data(), 9, 40, db.data(), 2, 5, &beta,
                                 dc.data(), 3, 30, 4));
    const int rows = op == CUBLAS_OP_N ? 7 : 4, columns = 11 - rows;
    for (int k = 0; k < 4; ++k) {
      View result = vector(&c[30 * k], rows, 3);
      result =
          beta * result +
          alpha * operand(op, &a[40 * k], rows, columns).lazyProduct(vector(&b[5 * k], columns, 2));
    }
    EXPECT_EQ(dc.read(), c);
  }
}

TEST_F(Cublas, ABetaOfZeroIgnoresPoisonAndOperandsCountOnce) {
  const Array<double> y(2);
  const simulator::Counts counts = counted([&] {
    ok(cublasDgemv_64(handle, CUBLAS_OP_T, 100, 2, &alpha, da.data(), 100, db.data(), 1, &zero,
                      y.data(), 1));
  });
  EXPECT_EQ(y.read()[1],
            alpha * vector(&a[100], 100, 1).col(0).dot(vector(b.data(), 100, 1).col(0)));
  EXPECT_EQ(counts.launches, 1);
  EXPECT_EQ(counts.cublas_calls, 1);
  EXPECT_EQ(counts.global_bytes_read, 300 * 8);
  EXPECT_EQ(counts.global_bytes_written, 2 * 8);
  EXPECT_EQ(counts.double_operations, 200);
}

TEST_F(Cublas, Vectors) {
  double dot = 0, norm = 0;
  ok(cublasDdot(handle, 50, da.data(), 2, db.data(), -1, &dot));
  ok(cublasDnrm2_64(handle, 50, da.data(), 3, &norm));
  EXPECT_EQ(dot, vector(a.data(), 50, 2).col(0).dot(vector(b.data(), 50, 1).col(0).reverse()));
  EXPECT_DOUBLE_EQ(norm, vector(a.data(), 50, 3).norm());
  ok(cublasDcopy(handle, 60, da.data(), 1, dc.data(), 3));
  ok(cublasDscal(handle, 90, &beta, dc.data(), 2));
  ok(cublasDaxpy_64(handle, 70, &alpha, db.data(), 2, dc.data(), 1));
  vector(c.data(), 60, 3) = vector(a.data(), 60, 1);
  vector(c.data(), 90, 2) *= beta;
  vector(c.data(), 70, 1) += alpha * vector(b.data(), 70, 2);
  EXPECT_EQ(dc.read(), c);
}

TEST_F(Cublas, ScalarsOnTheDeviceNeedNoWait) {
  const Array x(std::vector<float>{3, 4, 0});
  ok(cublasSetPointerMode(handle, CUBLAS_POINTER_MODE_DEVICE));
  const simulator::Counts counts = counted([&] {
    ok(cublasSnrm2(handle, 2, x.data(), 1, x.data() + 2));
    ok(cublasSscal(handle, 2, x.data() + 2, x.data(), 1));
  });
  EXPECT_EQ(counts.synchronizations, 1);
  EXPECT_EQ(x.read(), (std::vector<float>{15, 20, 5}));
  expect_fault(cudaErrorIllegalAddress, "scal.*pageable",
               [&] { cublasDscal(handle, 2, &alpha, da.data(), 1); });
}

TEST_F(Cublas, ForbiddenArgumentsAreRefused) {
  const auto gemv = [&](int m, int lda, int incx, int batch) {
    return cublasDgemvStridedBatched(handle, CUBLAS_OP_T, m, 2, &alpha, da.data(), lda, 0,
                                     db.data(), incx, 0, &beta, dc.data(), 1, 2, batch);
  };
  EXPECT_EQ(gemv(-1, 5, 1, 1), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(gemv(5, 4, 1, 1), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(gemv(5, 5, 0, 1), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(gemv(5, 5, 1, -1), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(cublasSetWorkspace(handle, da.data() + 1, 64), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(cublasSetStream(nullptr, nullptr), CUBLAS_STATUS_NOT_INITIALIZED);
  simulator::fail_launch(0);
  EXPECT_STREQ(cublasGetStatusName(gemv(5, 5, 1, 1)), "CUBLAS_STATUS_EXECUTION_FAILED");
  expect_fault(cudaErrorIllegalAddress, "gemv.*out of bounds", [&] { gemv(100, 101, 1, 1); });
  EXPECT_DEATH(cublasDswap(handle, 1, da.data(), 1, db.data(), 1), "not implemented");
}

}  // namespace
