// usage: secant_multigrid ENERGY SIZE SOLVER [THREADS [MOST_CPU_SECONDS [GOAL_FOR_F]]]
//
// SIZE is the points along a side. The energies flattening and beam also take a file there, and
// variants, as in beam+rubber+shuffled: see meshes.hpp. With beam+steps the load comes in ten
// steps. +gpu solves on the GPU, and +again reports a second solve. SOLVER is a method of secant.
// secant_multigrid_peers also has tao and cholmod, and the same with -abs. Prints one line of JSON.
#include <sys/resource.h>

#include <cstdio>
#include <map>
#include <secant/solver.hpp>
#include <sstream>
#if SECANT_HAS_CUDA
#include <secant/cuda.hpp>
#endif

#include "contest.hpp"

namespace secant::bench {
namespace {

Instance make_grid_energy(const std::string& name, std::int64_t side, bool on_gpu) {
  const std::map<std::string, Instance (*)(std::int64_t, bool)> of_command = {
      {"combustion", problems::combustion},
      {"surface", problems::minimal_surface},
      {"torsion", problems::torsion},
      {"denoising", problems::denoising},
      {"inpainting", problems::inpainting}};
  const std::map<std::string, Instance (*)(std::int64_t)> others = {
      {"combustion-3d", combustion_3d},
      {"design", optimal_design},
      {"flow", optical_flow},
      {"plate", thin_plate}};
  if (of_command.count(name) > 0) return of_command.at(name)(side, on_gpu);
  if (others.count(name) > 0 && !on_gpu) return others.at(name)(side);
  throw std::invalid_argument("there is no energy " + name + (on_gpu ? " for a GPU" : ""));
}

MeshEnergy make_energy(const std::string& name, const std::string& size) {
  std::set<std::string> words;
  std::istringstream stream(name);
  for (std::string word; std::getline(stream, word, '+');) words.insert(word);
  if (words.count("flattening") > 0) return flattening(size, words);
  if (words.count("beam") > 0) return solid(size, words);
  MeshEnergy energy;
  static_cast<Instance&>(energy) =
      make_grid_energy(name.substr(0, name.find('+')), std::stoll(size), words.count("gpu") > 0);
  return energy;
}

std::unique_ptr<Device> device_of(const Contest& contest) {
  if (!contest.has("+gpu")) return std::make_unique<Cpu>();
#if SECANT_HAS_CUDA
  if (find_gpu().available) return std::make_unique<Cuda>();  // which has started CUDA
#endif
  throw std::invalid_argument("no GPU can be used");
}

Outcome run_secant(const Contest& contest, Options options) {
  const MeshEnergy& instance = contest.instance;
  const int steps = contest.has("+steps") ? 10 : 1;
  options.gradient_tolerance = 0;
  options.relative_gradient_tolerance = std::isfinite(contest.goal) ? 0 : relative_tolerance;
  options.max_iterations = 1'000'000;
  options.on_iteration = [&](const Iteration& iteration) { return iteration.f > contest.goal; };
  instance.constrain(options);
  const std::unique_ptr<Device> device = device_of(contest);
  const Clock clock;
  Solver<double> solver(steps == 1 ? instance.objective : instance.loaded(1.0 / steps),
                        static_cast<std::int64_t>(instance.start.size()), options, *device);
  solver.start(instance.start.data());
  double set_up = 0;
  for (int step = 1; step <= steps; ++step) {
    if (step > 1) solver.set_objective(instance.loaded(static_cast<double>(step) / steps));
    while (solver.running() && clock.cpu_seconds() < contest.most_cpu_seconds) solver.step();
    const double before = std::exchange(set_up, solver.result().seconds.set_up);
    if (steps > 1) std::fprintf(stderr, "step %d: %.4f s of set-up\n", step, set_up - before);
  }
  const Result result = solver.result();
  return {result.converged() || result.f <= contest.goal,
          result.evaluations,
          result.f,
          clock.seconds(),
          clock.cpu_seconds(),
          result.seconds.set_up};
}

Outcome run_solver(const Contest& contest, const Options& options) {
#ifdef SECANT_HAS_PEERS
  const std::string& name = options.method;
  if (name == "tao" || name == "tao-abs") return run_tao(contest, name == "tao-abs");
  if (name == "cholmod" || name == "cholmod-abs")
    return run_cholmod(contest, name == "cholmod-abs");
#endif
  return run_secant(contest, options);
}

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

void run(const std::vector<std::string>& arguments) {
  const auto number = [&](std::size_t k, double otherwise) {
    return k < arguments.size() ? std::stod(arguments[k]) : otherwise;
  };
  const double of_libraries = peak_bytes();  // cuBLAS alone takes 160 MB
  const Contest contest{arguments[0], std::strtoll(arguments[1].c_str(), nullptr, 10),
                        make_energy(arguments[0], arguments[1]), number(4, HUGE_VAL),
                        number(5, -HUGE_VAL)};
  Options options;
  options.method = arguments[2];
  options.threads = arguments.size() > 3 ? std::stoi(arguments[3]) : 1;
  if (contest.has("+again")) run_solver(contest, options);
  const Outcome outcome = run_solver(contest, options);
  const std::size_t n = contest.instance.start.size();
  std::printf(R"({"n": %zu, "converged": %s, "evaluations": %ld, "f": %.10g, "seconds": %.3f, )"
              R"("cpu_seconds": %.3f, "set_up": %.3f, "words": %.1f})"
              "\n",
              n, outcome.converged ? "true" : "false", outcome.evaluations, outcome.f,
              outcome.seconds, outcome.cpu_seconds, outcome.set_up,
              (peak_bytes() - of_libraries) / static_cast<double>(8 * n));
}

}  // namespace
}  // namespace secant::bench

int main(int argc, char** argv) try {
  if (argc < 4)
    throw std::invalid_argument(
        "usage: secant_multigrid ENERGY SIZE SOLVER [THREADS [MOST_CPU_SECONDS [GOAL_FOR_F]]]");
  secant::bench::run({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
