// A cuBLAS handle, and what its routines have in common.
#pragma once

#include <cublas_v2.h>

#include "runtime/machine.hpp"

namespace simulator {

struct Context {
  int device = 0;
  cudaStream_t stream = nullptr;
  cublasPointerMode_t pointer_mode = CUBLAS_POINTER_MODE_HOST;
  void* workspace = nullptr;
  std::size_t workspace_bytes = 0;
};

// Ends the call in progress with a status.
inline void demand(bool condition, cublasStatus_t otherwise = CUBLAS_STATUS_INVALID_VALUE) {
  if (!condition) throw Refusal(otherwise);
}

// Runs the body of a call under the machine's lock.
cublasStatus_t with_context(cublasHandle_t handle, const std::function<void(Context&)>& body);

// Counts a routine as a launch and queues it. One whose result goes to the host also waits.
void submit(const Context& context, const char* name, bool waits, std::function<void()> work);

// The host's view of elements that a routine reads or writes. Throws a Fault as a kernel would.
template <class T>
T* reach(const Context& context, T* first, std::int64_t count) {
  const Address address = address_of(first);
  if (count == 0) return nullptr;
  if (address % sizeof(T) != 0) throw Fault{cudaErrorMisalignedAddress, "an operand is misaligned"};
  const Allocation& allocation = machine().memory.reach(address, count * sizeof(T), context.device);
  return reinterpret_cast<T*>(allocation.at(address));
}

// Counts the elements that a routine moves, and its arithmetic.
template <class T>
void count(std::int64_t read, std::int64_t written, std::int64_t operations) {
  Counts& counts = machine().counts;
  constexpr std::int64_t size = sizeof(T);
  counts.global_bytes_read += read * size;
  counts.global_bytes_written += written * size;
  if (size == sizeof(double)) counts.double_operations += operations;
}

// An alpha or a beta: read during the call if it is on the host, and when the routine runs if not.
template <class T>
class Scalar {
 public:
  Scalar(const Context& context, const T* pointer) {
    demand(pointer != nullptr);
    if (context.pointer_mode == CUBLAS_POINTER_MODE_HOST) {
      value_ = *pointer;
    } else {
      on_device_ = pointer;
    }
  }

  T get(const Context& context) const {
    return on_device_ ? *reach(context, on_device_, 1) : value_;
  }

 private:
  T value_ = 0;
  const T* on_device_ = nullptr;
};

}  // namespace simulator
