#include <algorithm>
#include <secant/detail/block.cuh>

#include "totals.hpp"

namespace secant::detail {
namespace {

constexpr int warps = 32;

struct Tables {
  Parts parts[3];
};

// A lane takes a column, so that loads coalesce, and each warp takes every 32nd row.
__global__ void __launch_bounds__(warps* warp_threads)
    add_up_kernel(const SECANT_IN_PLACE Tables tables) {
  __shared__ double of_warp[warps][warp_threads];
  const Parts& parts = tables.parts[blockIdx.y];
  const int column = static_cast<int>(blockIdx.x * warp_threads + threadIdx.x);
  const bool is_real = column < parts.columns;
  const auto join = [&](double a, double b) {
    return column < parts.maxima ? larger(a, b) : a + b;
  };
  double total = 0;
#pragma unroll 8
  for (int row = static_cast<int>(threadIdx.y); is_real && row < parts.rows; row += warps) {
    total = join(total, parts.table[row * parts.columns + column]);
  }
  of_warp[threadIdx.y][threadIdx.x] = total;
  __syncthreads();
  if (threadIdx.y > 0 || !is_real) return;
  for (int warp = 1; warp < warps; ++warp) total = join(total, of_warp[warp][threadIdx.x]);
  parts.totals[column] = total;
}

}  // namespace

void add_up(std::initializer_list<Parts> tables, cudaStream_t stream) {
  Tables arguments{};
  dim3 grid(1, 0);
  for (const Parts& parts : tables) {
    if (parts.columns == 0) continue;
    arguments.parts[grid.y++] = parts;
    grid.x = std::max(grid.x, static_cast<unsigned>(divide_up(parts.columns, warp_threads)));
  }
  add_up_kernel<<<grid, dim3(warp_threads, warps), 0, stream>>>(arguments);
  check(cudaGetLastError(), "the launch of add_up");
}

}  // namespace secant::detail
