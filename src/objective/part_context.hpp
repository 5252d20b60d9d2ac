// What the set-up of an evaluator needs to know of its solver.
#pragma once

#include "backend/backend.hpp"
#include "backend/cpu/executor.hpp"
#include "objective/plan_cache.hpp"

namespace secant::detail {

class CudaExecutor;
class Halo;

// Across ranks, n is the size of the rank's LocalSpace.
struct PartContext : Plan {
  // Threads for so many entries of an index or a matrix, of which there may be far more than n.
  CpuExecutor threads_for(std::int64_t entries) const { return {threads, larger(entries, n)}; }

  void* spare_gradient = nullptr;  // n numbers, for black boxes that are not the whole objective
  PlanCache* plans = nullptr;      // null if nothing is kept
  // These are null for the CPU. They let code that does not link CUDA read a GPU's arrays.
  void* stream = nullptr;
  bool (*is_on_gpu)(const void* address) = nullptr;
  void (*fetch)(void* to, const void* from, std::size_t bytes, void* stream) = nullptr;
  void (*require_on_this_gpu)(const void* address, const char* name) = nullptr;

  Halo* halo = nullptr;  // null if nothing will be evaluated
  Team* team = nullptr;
  Range own{0, n};  // the rank's slice
};

// The executor for a part's passes: the GPU's own, or CPU threads that suit the part's size.
inline const CpuExecutor& executor_for_passes(const CpuExecutor* /*given*/,
                                              const CpuExecutor& threads) {
  return threads;  // NOLINT(bugprone-return-const-ref-from-parameter): callers pass a member
}
inline const CudaExecutor& executor_for_passes(const CudaExecutor* given,
                                               const CpuExecutor& /*threads*/) {
  return *given;
}

}  // namespace secant::detail
