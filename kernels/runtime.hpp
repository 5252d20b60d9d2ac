#pragma once

#include <secant/cuda.hpp>

#include "backend/arena.hpp"

namespace secant::detail {

// Throws CudaError if there is none.
int current_device();
int most_shared_bytes(int device);
Buffer allocate_pinned(std::size_t bytes);

// Makes a device current for a while: a solver may be called from any thread.
class DeviceScope {
 public:
  explicit DeviceScope(int device);
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  ~DeviceScope();

 private:
  int device_, before_;
};

}  // namespace secant::detail
