// The terms of the energies on meshes, compiled for the CPU and for a GPU.
#pragma once

#include <secant/objective.hpp>

#include "distortion.hpp"

namespace secant::bench {

struct RestTetrahedron {
  double inverse[9];  // of the matrix of edges, by rows
  double volume, stiffness;
};

// stiffness ((|F|^2 - 3) / 2 - log J + lambda log^2 J / 2), with J = det F, plus the potential of
// gravity.
struct NeoHookean {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t e, const T* p) const {
    using std::log;
    const double* r = rest[e].inverse;
    T f[9], squares = 0;
    SECANT_UNROLL
    for (int k = 0; k < 9; ++k) {
      const int i = k / 3, j = k % 3;
      f[k] = (p[3 + i] - p[i]) * r[j] + (p[6 + i] - p[i]) * r[3 + j] +
             (p[9 + i] - p[i]) * r[6 + j] + (i == j ? identity : 0);
      squares += f[k] * f[k];
    }
    const T log_j = log(f[0] * (f[4] * f[8] - f[5] * f[7]) - f[1] * (f[3] * f[8] - f[5] * f[6]) +
                        f[2] * (f[3] * f[7] - f[4] * f[6]));
    return rest[e].volume *
           (rest[e].stiffness * (0.5 * (squares - 3) + log_j * (lambda / 2 * log_j - 1)) +
            weight / 4 * (p[2] + p[5] + p[8] + p[11]));
  }

  const RestTetrahedron* rest;
  double lambda, weight;
  double identity;  // 1 if the variables are displacements, and else 0
};

// The elements of a mesh, with their shapes at rest kept where x is.
template <class Term>
struct OverElements {
  using Rest = std::decay_t<decltype(*Term::rest)>;
  OverElements(std::vector<Rest> at_rest, std::vector<std::int32_t> nodes, bool on_gpu);
  Objective<double> objective(Term term) const;  // which sets term.rest

  std::shared_ptr<const Rest> rest;
  std::vector<std::int32_t> corners;
  bool is_on_gpu;
};

}  // namespace secant::bench
