#pragma once

#include <secant/options.hpp>
#include <string>

#include "image.hpp"

// The energy of an image u, given the noisy one f, is the sum over the pixels of
//   |u - f|^2 / 2 + weight sqrt(|grad u|^2 + smoothing^2).
struct TotalVariation {
  float weight = 0.1F, smoothing = 0.005F;
};

struct Denoised {
  secant::Result result;
  std::string device;
};

// Replaces the colours by the energy's minimizer, and leaves alpha alone. `device` is "auto", "cpu"
// or "cuda".
Denoised denoise(Image& image, TotalVariation energy, const secant::Options& options,
                 const std::string& device);
