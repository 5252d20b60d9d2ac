#include <algorithm>
#include <secant/secant.hpp>
#include <stdexcept>

#include "total_variation.hpp"
#ifdef __CUDACC__
#include <secant/cuda.cuh>

#include "../device_array.hpp"
#endif

namespace {

// One pixel's term. The window holds the pixel and its right neighbour, then the two below them.
// The colours share one root, so that their edges stay together.
template <int Colours>
struct Pixel {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t row, std::int64_t column, const T* u) const {
    const float* f = noisy + row * columns + column;
    const float has_right = column + 2 * Colours < columns, has_below = row + 2 < rows;
    T misfit = 0, variation = energy.smoothing * energy.smoothing;
    SECANT_UNROLL
    for (int c = 0; c < Colours; ++c) {
      const T across = has_right * (u[Colours + c] - u[c]);
      const T down = has_below * (u[2 * Colours + c] - u[c]);
      misfit += pow(u[c] - f[c], 2);
      variation += across * across + down * down;
    }
    return misfit / 2 + energy.weight * sqrt(variation);
  }

  const float* noisy;
  std::int64_t rows, columns;
  TotalVariation energy;
};

template <int Colours>
Denoised minimize(Pixel<Colours> pixel, std::vector<float>& u, const secant::Options& options,
                  const std::string& device) {
  const auto energy = [&] {
    return secant::grid<2, 2 * Colours, Colours>(pixel, pixel.rows, pixel.columns);
  };
#ifdef __CUDACC__
  const secant::GpuInfo gpu = device == "cpu" ? secant::GpuInfo() : secant::find_gpu();
  if (gpu.available) {
    const auto noisy = device_array(u.size(), pixel.noisy);
    pixel.noisy = noisy.get();
    return {secant::minimize(energy(), u, options, secant::Cuda()), gpu.description};
  }
  const std::string reason = gpu.description;
#else
  const std::string reason = "this build has no CUDA";
#endif
  if (device == "cuda") throw std::invalid_argument("cannot use --device cuda: " + reason);
  return {secant::minimize(energy(), u, options), "the CPU"};
}

template <int Colours>
Denoised denoise_colours(Image& image, TotalVariation energy, const secant::Options& options,
                         const std::string& device) {
  // A spare row and column, which no term depends on, give every pixel a window of its own.
  const std::int64_t rows = image.height + 1, columns = (image.width + 1) * Colours;
  std::vector<float> u(rows * columns);
  const auto for_each_pixel = [&](const auto& visit) {
    for (int row = 0; row < image.height; ++row) {
      for (int column = 0; column < image.width; ++column) {
        visit(&image.samples[image.at(row, column)], &u[row * columns + column * Colours]);
      }
    }
  };
  for_each_pixel([](const float* sample, float* entry) { std::copy_n(sample, Colours, entry); });
  const std::vector<float> noisy = u;
  Denoised denoised =
      minimize(Pixel<Colours>{noisy.data(), rows, columns, energy}, u, options, device);
  for_each_pixel([](float* sample, const float* entry) { std::copy_n(entry, Colours, sample); });
  return denoised;
}

}  // namespace

Denoised denoise(Image& image, TotalVariation energy, const secant::Options& options,
                 const std::string& device) {
  return image.colours() == 1 ? denoise_colours<1>(image, energy, options, device)
                              : denoise_colours<3>(image, energy, options, device);
}
