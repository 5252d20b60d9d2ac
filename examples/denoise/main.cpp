// Removes the noise from a photograph by minimizing a total-variation energy over its pixels.
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <random>

#include "total_variation.hpp"

namespace {

struct Job {
  std::string input, output, device = "auto";
  TotalVariation energy;
  float noise = 0;
  secant::Options options;
};

// Unlike CLI::Range, it refuses NaN.
CLI::Validator between(const std::string& low, const std::string& high) {
  const std::string rule = "from " + low + " to " + high;
  return {[=](const std::string& text) {
            const double value = std::strtod(text.c_str(), nullptr);
            const bool holds = std::stod(low) <= value && value <= std::stod(high);
            return holds ? "" : text + " is not a number " + rule;
          },
          rule};
}

void declare(CLI::App& app, Job& job) {
  job.options.memory = 5;
  job.options.gradient_tolerance = 1e-3;  // the error is about as large: a quarter of a grey level
  app.add_option("INPUT", job.input, "A PNG or JPEG: grey or colour, with or without alpha")
      ->required();
  app.add_option("OUTPUT", job.output, "A .png, which keeps alpha and 16 bits, or a .jpg")
      ->required();
  app.option_defaults()->always_capture_default();
  app.add_option("--weight", job.energy.weight, "More is smoother; try 1.5 times the noise")
      ->check(between("0", "10"));
  app.add_option("--smoothing", job.energy.smoothing, "Steps smaller than this are rounded off")
      ->check(between("1e-4", "1"));
  app.add_option("--add-noise", job.noise, "First add Gaussian noise of this size, and print PSNR")
      ->check(between("0", "1"));
  app.add_option("--tolerance", job.options.gradient_tolerance, "For the gradient's largest entry")
      ->check(between("0", "1"));
  app.add_option("--device", job.device, "auto takes the GPU if there is one")
      ->check(CLI::IsMember({"auto", "cpu", "cuda"}));
  app.footer(
      "Sizes are on a scale from 0 (black) to 1 (white). It needs about 250 bytes a colour pixel,\n"
      "and reads up to 100 million pixels. Metadata and colour profiles are not copied.\n"
      "Exit codes: 0 converged, 1 not converged (OUTPUT is written), 2 bad input, 3 failed.");
}

bool is_colour(const Image& image, std::size_t sample) {
  return static_cast<int>(sample % image.channels) < image.colours();
}

void add_noise(Image& image, float size) {
  std::mt19937 engine(1);  // NOLINT(bugprone-random-generator-seed): the same noise on every run
  std::normal_distribution<float> noise(0, size);
  for (std::size_t k = 0; k < image.samples.size(); ++k) {
    float& sample = image.samples[k];
    if (is_colour(image, k)) sample = std::clamp(sample + noise(engine), 0.0F, 1.0F);
  }
}

double psnr(const Image& image, const Image& clean) {
  double squares = 0;
  for (std::size_t k = 0; k < image.samples.size(); ++k) {
    squares += std::pow(image.samples[k] - clean.samples[k], 2);
  }
  return 10 * std::log10(1.0 * image.width * image.height * image.colours() / squares);
}

bool show_progress(const secant::Iteration& iteration) {
  std::fprintf(stderr, "iteration %lld: gradient %.1e\r",
               static_cast<long long>(iteration.iteration), iteration.gradient_norm);
  return true;
}

int run(Job& job) {
  if (std::error_code missing; std::filesystem::equivalent(job.input, job.output, missing)) {
    throw std::invalid_argument(job.output + " is the input; give the output another name");
  }
  Image image = read_image(job.input), clean;
  require_writable(job.output, image);
  if (job.noise > 0) {
    clean = image;
    add_noise(image, job.noise);
    std::printf("PSNR with noise: %.1f dB\n", psnr(image, clean));
  }
  if (isatty(STDERR_FILENO) != 0) job.options.on_iteration = show_progress;
  const auto [result, device] = denoise(image, job.energy, job.options, job.device);
  write_image(job.output, image);

  std::printf("%d x %d pixels on %s: %s after %lld iterations, energy %.6g\n", image.width,
              image.height, device.c_str(), secant::to_string(result.status),
              static_cast<long long>(result.iterations), result.f);
  if (job.noise > 0) std::printf("PSNR denoised: %.1f dB\n", psnr(image, clean));
  if (result.converged()) return 0;
  std::fprintf(stderr, "denoise: the gradient is still %.1e; raise --tolerance or --smoothing\n",
               result.gradient_norm);
  return 1;
}

int fail(int code, const char* message) {
  std::fprintf(stderr, "denoise: %s\n", message);
  return code;
}

}  // namespace

int main(int argc, char** argv) {
  CLI::App app("Removes noise from a photograph, and keeps its edges.", "denoise");
  Job job;
  declare(app, job);
  try {
    app.parse(argc, argv);
    return run(job);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const std::invalid_argument& error) {
    return fail(2, error.what());
  } catch (const secant::OutOfMemory& error) {
    return fail(3, error.what());
  } catch (const std::bad_alloc&) {
    return fail(3, "out of memory");
  } catch (const std::exception& error) {
    return fail(3, error.what());
  }
}
