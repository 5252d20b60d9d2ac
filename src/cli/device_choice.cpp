#include "cli/device_choice.hpp"

#include <secant/options.hpp>
#include <stdexcept>
#if SECANT_HAS_CUDA
#include <secant/cuda.hpp>
#endif

namespace secant::cli {
namespace {

DeviceChoice cpu(const std::string& reason) { return {std::make_unique<Cpu>(), reason}; }

// The GPU is asked for last, since waking its driver is slow.
DeviceChoice gpu_if_possible(const problems::Problem& problem, const std::string& method) {
  if (!problem.runs_on_gpu()) return cpu(problem.name + " runs on the CPU only");
  for (const MethodInfo& info : methods()) {
    if (info.name == method && !info.runs_on_gpu) return cpu(method + " runs on the CPU only");
  }
#if SECANT_HAS_CUDA
  const GpuInfo gpu = find_gpu();
  if (gpu.available) return {std::make_unique<Cuda>(), "found " + gpu.description};
  return cpu("found no GPU: " + gpu.description);
#else
  return cpu("this build has no CUDA, and so uses no GPU");
#endif
}

}  // namespace

DeviceChoice choose_device(const std::string& wanted, const problems::Problem& problem,
                           const std::string& method) {
  if (wanted == "cpu") return cpu("asked for by --device");
  DeviceChoice choice = gpu_if_possible(problem, method);
  if (wanted == "cuda" && !choice.device->is_gpu()) {
    throw std::invalid_argument("cannot use --device cuda (" + choice.reason +
                                "); try --device cpu");
  }
  return choice;
}

}  // namespace secant::cli
