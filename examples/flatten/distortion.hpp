// The symmetric Dirichlet energy of a map from a surface to the plane (Smith and Schaefer, 2015).
#pragma once

#include <cmath>
#include <secant/mesh.hpp>
#include <secant/options.hpp>
#include <secant/result.hpp>

#include "surface.hpp"

// A triangle laid out with its first edge along the x axis. Its edges are then the columns of an
// upper triangular matrix, whose inverse is [a b; 0 c].
struct RestTriangle {
  double a, b, c, area;
};

std::vector<RestTriangle> rest_triangles(const Surface& surface);

// |J|^2 + |J^-1|^2 for the Jacobian J, by rows. It is 4 where nothing is stretched.
template <class T>
SECANT_HOST_DEVICE T distortion_of(const T* j) {
  const T determinant = j[0] * j[3] - j[1] * j[2];
  // The formula is finite again beyond a flip, so a long step could jump the barrier. Infinity
  // there makes the search step back. Adding it, and not returning it, lets the compiler vectorize.
  const double wall = determinant > 0 ? 0 : HUGE_VAL;
  return (j[0] * j[0] + j[1] * j[1] + j[2] * j[2] + j[3] * j[3]) *
             (1 + 1 / (determinant * determinant)) +
         wall;
}

struct Distortion {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t triangle, const T* p) const {
    const RestTriangle& r = rest[triangle];
    const T jacobian[] = {r.a * (p[2] - p[0]), r.b * (p[2] - p[0]) + r.c * (p[4] - p[0]),
                          r.a * (p[3] - p[1]), r.b * (p[3] - p[1]) + r.c * (p[5] - p[1])};
    return r.area * distortion_of(jacobian);
  }
  const RestTriangle* rest;
};

// A start with no flipped triangle: Tutte's embedding in a disc of the surface's area. Throws
// std::invalid_argument unless the surface is one disc, perhaps with holes.
std::vector<double> tutte_embedding(const Surface& surface);

std::int64_t count_flipped(const Surface& surface, const std::vector<double>& flat);

secant::Options flattening_options(const std::vector<RestTriangle>& rest);

// Writes the file, and prints a line about the run.
void report_flattening(const std::string& file, const Surface& surface,
                       const std::vector<RestTriangle>& rest, const std::vector<double>& flat,
                       const secant::Result& result);
