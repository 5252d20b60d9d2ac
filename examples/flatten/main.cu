// Lays a scanned surface flat with the least distortion, as for a texture or a sewing pattern.
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <secant/secant.hpp>

#include "distortion.hpp"
#ifdef __CUDACC__
#include <secant/cuda.cuh>

#include "../device_array.hpp"
#endif

namespace {

secant::Result solve(const Surface& surface, const std::vector<RestTriangle>& rest,
                     std::vector<double>& flat, const std::string& device) {
  const auto energy = [&](const RestTriangle* rest_there) {
    return secant::nodes<3, 2>(Distortion{rest_there}, surface.triangles(), surface.corners.data());
  };
  const secant::Options options = flattening_options(rest);

#ifdef __CUDACC__
  const secant::GpuInfo gpu = device == "cpu" ? secant::GpuInfo() : secant::find_gpu();
  if (gpu.available) {
    const auto rest_on_gpu = device_array(rest.size(), rest.data());
    return secant::minimize(energy(rest_on_gpu.get()), flat, options, secant::Cuda());
  }
  const std::string reason = gpu.description;
#else
  const std::string reason = "this build has no CUDA";
#endif
  if (device == "cuda") throw std::runtime_error("cannot use cuda: " + reason);
  return secant::minimize(energy(rest.data()), flat, options);
}

int run(const std::string& input, const std::string& output, const std::string& device) {
  if (std::error_code missing; std::filesystem::equivalent(input, output, missing)) {
    throw std::invalid_argument(output + " is the input; give the output another name");
  }
  const Surface surface = read_surface(input);
  const std::vector<RestTriangle> rest = rest_triangles(surface);
  std::vector<double> flat = tutte_embedding(surface);
  if (!std::ofstream(output, std::ios::app)) throw std::runtime_error("cannot write " + output);
  const secant::Result result = solve(surface, rest, flat, device);
  report_flattening(output, surface, rest, flat, result);
  return result.converged() ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  const std::string device = argc > 3 ? argv[3] : "auto";
  if (argc < 3 || argc > 4 || (device != "auto" && device != "cpu" && device != "cuda")) {
    std::fputs(
        "usage: flatten INPUT OUTPUT.obj [auto|cpu|cuda]\n"
        "INPUT is an OBJ or OFF file of one surface with a boundary. OUTPUT has it with texture "
        "coordinates.\n"
        "Exit codes: 0 converged, 1 not converged (OUTPUT is written), 2 bad input, 3 failed.\n",
        stderr);
    return 2;
  }
  try {
    return run(argv[1], argv[2], device);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "flatten: %s\n", error.what());
    return dynamic_cast<const std::invalid_argument*>(&error) != nullptr ? 2 : 3;
  }
}
