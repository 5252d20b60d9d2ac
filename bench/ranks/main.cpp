// usage: mpiexec -n RANKS secant_ranks PROBLEM SIZE [gpu]
//
// PROBLEM is combustion or surface, whose SIZE is a side or ROWSxCOLUMNS; flattening or beam, as in
// ../multigrid/meshes.hpp; or logistic, with SIZE features. Each rank has one thread, and with
// `gpu` the current GPU. The run ends when max |g| has fallen to 1e-5 of its first value. Prints
// one line of JSON, in which the counts of a rank are given as their mean and their largest.
#include <malloc.h>

#include <cstdio>
#include <fstream>
#include <secant/solver.hpp>
#if SECANT_HAS_CUDA
#include <secant/cuda.hpp>
#endif

#include "shares.hpp"
#include "traffic.hpp"

namespace secant::bench {
namespace {

problems::Instance share_of(const std::string& problem, const std::string& size, bool on_gpu) {
  if (problem == "logistic") return logistic_share(std::stoll(size), on_gpu);
  if (problem == "flattening" || problem == "beam") return mesh_share(problem, size, on_gpu);
  if (problem != "combustion" && problem != "surface")
    throw std::invalid_argument("there is no problem " + problem);
  return grid_share(problem, std::stoll(size), std::stoll(size.substr(size.find('x') + 1)), on_gpu);
}

// One rank runs without MPI, so that it bears none of the cost.
template <class Local>
std::unique_ptr<Device> across(int ranks) {
  if (ranks == 1) return std::make_unique<Local>();
  return std::make_unique<Mpi>(MPI_COMM_WORLD, Local());
}

std::unique_ptr<Device> device_for(int ranks, bool is_gpu) {
  if (!is_gpu) return across<Cpu>(ranks);
#if SECANT_HAS_CUDA
  if (find_gpu().available) return across<Cuda>(ranks);
#endif
  throw std::invalid_argument("no GPU can be used");
}

// A figure of the process's memory, such as "VmHWM:" for its peak.
double status_bytes(const std::string& name) {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word && word != name;) {
  }
  status >> kilobytes;
  return 1024 * kilobytes;
}

// The peak, without the pages of code and of MPI's shared buffers.
double own_peak_bytes() {
  return status_bytes("VmHWM:") - status_bytes("RssFile:") - status_bytes("RssShmem:");
}

void run(const std::string& problem, const std::string& size, bool on_gpu) {
  const problems::Instance own = share_of(problem, size, on_gpu);
  int rank = 0, ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const std::unique_ptr<Device> device = device_for(ranks, on_gpu);
  Options options;
  options.method = problem == "logistic" ? "lbfgs" : "lbfgs-multigrid";
  options.gradient_tolerance = 0;
  options.relative_gradient_tolerance = 1e-5;
  options.threads = 1;
  own.constrain(options);

  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;  // which resets the peak
  const double held_before = own_peak_bytes();
  MPI_Barrier(MPI_COMM_WORLD);
  take_traffic();
  const double began = MPI_Wtime();
  Solver<double> solver(own.objective, std::ptrdiff_t(own.start.size()), options, *device);
  solver.start(own.start.data());
  solver.step();  // which plans the levels
  const Traffic set_up = take_traffic();
  while (solver.running()) solver.step();
  const double seconds = MPI_Wtime() - began;
  const Traffic steps = take_traffic();
  const Result result = solver.result();

  std::string counts;
  const auto add = [&](const std::string& name, double value) {
    double sum = 0, most = 0;
    PMPI_Allreduce(&value, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    PMPI_Allreduce(&value, &most, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    counts +=
        ", \"" + name + "\": [" + std::to_string(sum / ranks) + ", " + std::to_string(most) + "]";
  };
  const auto add_traffic = [&](const std::string& prefix, const Traffic& traffic, double per) {
    add(prefix + "messages", traffic.messages / per);
    add(prefix + "bytes", traffic.bytes / per);
    add(prefix + "waits", traffic.waits / per);
    add(prefix + "collectives", traffic.collectives / per);
    add(prefix + "collective_bytes", traffic.collective_bytes / per);
  };
  add("memory", own_peak_bytes() - held_before);
  add("variables", static_cast<double>(own.start.size()));
  add_traffic("set_up_", set_up, 1);
  add_traffic("", steps, static_cast<double>(result.iterations));
  if (rank > 0) return;
  std::fputs(result.plan.c_str(), stderr);
  std::printf(
      R"({"converged": %s, "iterations": %ld, "evaluations": %ld, "f": %.10g, "seconds": %.3f, "set_up": %.3f%s})"
      "\n",
      result.converged() ? "true" : "false", result.iterations, result.evaluations, result.f,
      seconds, result.seconds.set_up, counts.c_str());
}

}  // namespace
}  // namespace secant::bench

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  try {
    if (argc < 3) throw std::invalid_argument("usage: secant_ranks PROBLEM SIZE [gpu]");
    secant::bench::run(argv[1], argv[2], argc > 3);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  MPI_Finalize();
}
