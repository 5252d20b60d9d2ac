// A beam of soft rubber, fixed to a wall at one end, sags under its own weight. The variables are
// the positions of the nodes of a mesh of tetrahedra. The default mesh has 1.08 million, and
// takes 8 iterations. Its tip sags 42.8 mm, against 44.1 mm in Timoshenko's beam theory, since
// linear tetrahedra are too stiff.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <secant/secant.hpp>

#include "mesh.hpp"
#ifdef __CUDACC__
#include <secant/cuda.cuh>

#include "../device_array.hpp"
#endif

namespace {

// In metres, kilograms and seconds.
constexpr int slenderness = 4;
constexpr double thickness = 0.1, length = slenderness * thickness;
constexpr double young = 1e6, poisson = 0.3, density = 1100, gravity = 9.81;
constexpr double mu = young / (2 * (1 + poisson)), lambda = 2 * mu * poisson / (1 - 2 * poisson);

template <class T>
SECANT_HOST_DEVICE T determinant(const T (&a)[3][3]) {
  return a[0][0] * (a[1][1] * a[2][2] - a[1][2] * a[2][1]) -
         a[0][1] * (a[1][0] * a[2][2] - a[1][2] * a[2][0]) +
         a[0][2] * (a[1][0] * a[2][1] - a[1][1] * a[2][0]);
}

// A tetrahedron at rest: the inverse of the matrix whose columns are its edges from corner 0.
struct Rest {
  double inverse[3][3], volume;
};

// A neo-Hookean energy that stays finite if a trial turns a tetrahedron inside out (Smith, de Goes
// and Kim, 2018). With the deformation gradient F and J = det F, a unit of volume holds
// mu (|F|^2 - 3) / 2 - mu (J - 1) + (lambda + mu) (J - 1)^2 / 2.
struct Elastic {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t e, const T* p) const {
    const auto& inverse = rest[e].inverse;
    T f[3][3], squares = -3;
    SECANT_UNROLL
    for (int i = 0; i < 3; ++i) {
      SECANT_UNROLL
      for (int j = 0; j < 3; ++j) {
        f[i][j] = (p[3 + i] - p[i]) * inverse[0][j] + (p[6 + i] - p[i]) * inverse[1][j] +
                  (p[9 + i] - p[i]) * inverse[2][j];
        squares += f[i][j] * f[i][j];
      }
    }
    const T swelling = determinant(f) - 1;
    return rest[e].volume * (mu / 2 * squares + swelling * ((lambda + mu) / 2 * swelling - mu));
  }
  const Rest* rest;
};

struct Gravity {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t first, const T* p) const {
    return weight[first / 3] * p[2];
  }
  const double* weight;  // of each node
};

Rest rest_of(const Mesh& mesh, std::int64_t e) {
  const auto point = [&](int k, int i) { return mesh.points[3 * mesh.corners[4 * e + k] + i]; };
  double edges[3][3];
  for (int at = 0; at < 9; ++at)
    edges[at / 3][at % 3] = point(at % 3 + 1, at / 3) - point(0, at / 3);
  Rest rest{{}, determinant(edges) / 6};
  for (int at = 0; at < 9; ++at) {
    const auto edge = [&](int i, int j) { return edges[(at % 3 + i) % 3][(at / 3 + j) % 3]; };
    rest.inverse[at / 3][at % 3] =
        (edge(1, 1) * edge(2, 2) - edge(1, 2) * edge(2, 1)) / (6 * rest.volume);
  }
  return rest;
}

secant::Result solve(const Mesh& mesh, std::vector<double>& x, const std::string& device) {
  std::vector<Rest> rest;
  std::vector<double> weight(mesh.nodes());
  for (std::int64_t e = 0; e < mesh.tetrahedra(); ++e) {
    rest.push_back(rest_of(mesh, e));
    for (int k = 0; k < 4; ++k)
      weight[mesh.corners[4 * e + k]] += density * gravity * rest[e].volume / 4;
  }
  const auto energy = [&](const Rest* rest_there, const double* weight_there) {
    return secant::nodes<4, 3>(Elastic{rest_there}, mesh.tetrahedra(), mesh.corners.data()) +
           secant::stencil<3, 3>(Gravity{weight_there});
  };

  secant::Options options;
  options.method = "lbfgs-multigrid";  // plain lbfgs takes thousands of iterations
  for (std::int64_t i = 0; i < 3 * mesh.nodes(); ++i) {
    if (mesh.points[i / 3 * 3] == 0) options.fixed.push_back(i);
  }
  // Stop when no node is out of balance by a thousandth of the mean weight of a node.
  const double beam_weight = density * gravity * length * thickness * thickness;
  options.gradient_tolerance = 1e-3 * beam_weight / static_cast<double>(mesh.nodes());

#ifdef __CUDACC__
  const secant::GpuInfo gpu = device == "cpu" ? secant::GpuInfo() : secant::find_gpu();
  if (gpu.available) {
    const auto rest_on_gpu = device_array(rest.size(), rest.data());
    const auto weight_on_gpu = device_array(weight.size(), weight.data());
    return secant::minimize(energy(rest_on_gpu.get(), weight_on_gpu.get()), x, options,
                            secant::Cuda());
  }
  const std::string reason = gpu.description;
#else
  const std::string reason = "this build has no CUDA";
#endif
  if (device == "cuda") throw std::runtime_error("cannot use cuda: " + reason);
  return secant::minimize(energy(rest.data(), weight.data()), x, options);
}

// The sag of the tip by Timoshenko's theory of beams, which holds while it is small.
double sag_in_theory() {
  const double of_bending = 1.5 * length * length / (young * thickness * thickness);
  return density * gravity * length * length * (of_bending + 0.6 / mu);
}

int run(const std::string& output, int cubes, const std::string& device) {
  if (!std::ofstream(output, std::ios::app)) throw std::runtime_error("cannot write " + output);
  const Mesh mesh = make_beam(slenderness * cubes, cubes, thickness / cubes);
  std::vector<double> x = mesh.points, u(x.size());
  const secant::Result result = solve(mesh, x, device);
  for (std::size_t i = 0; i < x.size(); ++i) u[i] = x[i] - mesh.points[i];  // the displacements
  write_vtk(output, mesh, u);

  const int tip_nodes = (cubes + 1) * (cubes + 1);
  double sag = 0;
  for (std::int64_t node = mesh.nodes() - tip_nodes; node < mesh.nodes(); ++node) {
    sag -= u[3 * node + 2] / tip_nodes;
  }
  std::printf(
      "%s after %lld iterations on %zu variables; the tip sags %.1f mm (beam theory: %.1f)\n",
      secant::to_string(result.status), static_cast<long long>(result.iterations), u.size(),
      1e3 * sag, 1e3 * sag_in_theory());
  return result.converged() ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  char* after_number = nullptr;
  const long cubes = argc > 2 ? std::strtol(argv[2], &after_number, 10) : 44;
  const std::string device = argc > 3 ? argv[3] : "auto";
  if (argc < 2 || argc > 4 || argv[1][0] == '-' || cubes < 1 || cubes > 200 ||
      (after_number != nullptr && *after_number != '\0') ||
      (device != "auto" && device != "cpu" && device != "cuda")) {
    std::fputs(
        "usage: solid OUTPUT.vtk [CUBES] [auto|cpu|cuda]\n"
        "CUBES is the number across the beam, from 1 to 200; the default is 44.\n",
        stderr);
    return 2;
  }
  try {
    return run(argv[1], static_cast<int>(cubes), device);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "solid: %s\n", error.what());
    return 3;
  }
}
