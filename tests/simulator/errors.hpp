// The two ways in which the simulator refuses to go on.
#pragma once

#include <driver_types.h>

#include <cstdio>
#include <cstdlib>
#include <string>

namespace simulator {

// A mistake in work that runs on the device. The next wait returns its code, as on a GPU.
struct Fault {
  cudaError_t code;
  std::string what;
};

// Something that the simulator cannot do.
[[noreturn]] inline void stop(const std::string& why) {
  std::fprintf(stderr, "secant simulator: %s\n", why.c_str());
  std::abort();
}

}  // namespace simulator
