// The ways in which the simulator refuses to go on.
#pragma once

#include <driver_types.h>

#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace simulator {

// A mistake in work that runs on the device. The next wait returns its code, as on a GPU.
struct Fault : std::runtime_error {
  Fault(cudaError_t error, const std::string& mistake) : runtime_error(mistake), code(error) {}
  cudaError_t code;
};

// A mistake in a call, which then returns this code.
template <class Code>
struct Refusal : std::exception {
  explicit Refusal(Code error) : code(error) {}
  Code code;
};

// Something that the simulator cannot do.
[[noreturn]] inline void stop(const std::string& why) {
  std::fprintf(stderr, "secant simulator: %s\n", why.c_str());
  std::abort();
}

}  // namespace simulator
