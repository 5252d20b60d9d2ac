#include "distortion.hpp"

#include <algorithm>
#include <cstdio>
#include <numeric>
#include <secant/secant.hpp>
#include <stdexcept>

namespace {

using Point = std::array<double, 3>;
using Edge = std::array<std::int32_t, 2>;

Point between(const Point& from, const Point& to) {
  return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
}
double dot(const Point& u, const Point& v) { return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]; }
double length_of(const Point& u) { return std::sqrt(dot(u, u)); }

[[noreturn]] void refuse(const std::string& reason) {
  throw std::invalid_argument("the surface cannot be laid flat, since " + reason);
}

// Each triangle's edges in its own sense, sorted.
std::vector<Edge> edges_of(const Surface& surface) {
  std::vector<Edge> edges(surface.corners.size());
  for (std::size_t k = 0; k < edges.size(); ++k) {
    edges[k] = {surface.corners[k], surface.corners[k % 3 == 2 ? k - 2 : k + 1]};
  }
  std::sort(edges.begin(), edges.end());
  const auto twice = std::adjacent_find(edges.begin(), edges.end());
  if (twice != edges.end()) {
    refuse("the edge from vertex " + std::to_string((*twice)[0]) + " to " +
           std::to_string((*twice)[1]) +
           " (counted from 0) has more than two faces, or two of opposite orientation");
  }
  return edges;
}

// The loops of edges that have a triangle on one side only.
std::vector<std::vector<std::int32_t>> boundaries_of(const std::vector<Edge>& edges,
                                                     std::size_t vertices) {
  std::vector<std::int32_t> next(vertices, -1);
  for (const auto& [from, to] : edges) {
    if (std::binary_search(edges.begin(), edges.end(), Edge{to, from})) continue;
    if (next[from] >= 0)
      refuse("two boundaries touch at vertex " + std::to_string(from) + " (counted from 0)");
    next[from] = to;
  }
  std::vector<std::vector<std::int32_t>> loops;
  for (std::size_t first = 0; first < vertices; ++first) {
    if (next[first] >= 0) loops.emplace_back();
    for (auto at = static_cast<std::int32_t>(first); next[at] >= 0;
         at = std::exchange(next[at], -1)) {
      loops.back().push_back(at);
    }
  }
  return loops;
}

// By Euler's formula, one disc with its holes filled has V - E + F = 1.
void require_disc(const Surface& surface, const std::vector<Edge>& edges,
                  const std::vector<std::vector<std::int32_t>>& loops) {
  if (loops.empty()) refuse("it is closed; cut it open first");
  std::vector<std::int32_t> parent(surface.points.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::int32_t vertex) {
    while (parent[vertex] != vertex) vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  std::int64_t vertices = 0, joins = 0, sides = static_cast<std::int64_t>(edges.size());
  for (std::size_t k = 0; k < edges.size(); ++k) {
    const std::int32_t from = root(edges[k][0]), to = root(edges[k][1]);
    vertices += k == 0 || edges[k][0] != edges[k - 1][0] ? 1 : 0;
    joins += from != to ? 1 : 0;
    parent[from] = to;
  }
  if (vertices - joins > 1)
    refuse("it has " + std::to_string(vertices - joins) + " separate pieces");
  for (const auto& loop : loops) sides += static_cast<std::int64_t>(loop.size());
  if (vertices - sides / 2 + surface.triangles() + std::ptrdiff_t(loops.size()) != 2) {
    refuse("it has a handle; cut it open first");
  }
}

struct Spring {
  template <class T>
  T operator()(std::int64_t /*edge*/, const T* p) const {
    return (p[2] - p[0]) * (p[2] - p[0]) + (p[3] - p[1]) * (p[3] - p[1]);
  }
};

}  // namespace

std::vector<RestTriangle> rest_triangles(const Surface& surface) {
  const auto edge = [&](std::int64_t triangle, int corner) {
    return between(surface.points[surface.corners[3 * triangle]],
                   surface.points[surface.corners[3 * triangle + corner]]);
  };
  // Scans have triangles with no area, which no map could lay flat. They get a little.
  double least = 0;
  for (std::int64_t t = 0; t < surface.triangles(); ++t)
    least += length_of(edge(t, 1)) + length_of(edge(t, 2));
  least *= 1e-3 / static_cast<double>(2 * surface.triangles());
  if (!(least > 0 && std::isfinite(least))) refuse("its size is zero or too large");

  std::vector<RestTriangle> rest;
  for (std::int64_t t = 0; t < surface.triangles(); ++t) {
    const Point first = edge(t, 1), second = edge(t, 2);
    const double base = std::max(length_of(first), least), along = dot(first, second) / base;
    const double height = std::sqrt(std::max(dot(second, second) - along * along, least * least));
    rest.push_back({1 / base, -along / (base * height), 1 / height, base * height / 2});
  }
  return rest;
}

std::int64_t count_flipped(const Surface& surface, const std::vector<double>& flat) {
  std::int64_t flipped = 0;
  for (std::size_t k = 0; k < surface.corners.size(); k += 3) {
    const auto edge = [&](int corner, int axis) {
      return flat[2 * surface.corners[k + corner] + axis] - flat[2 * surface.corners[k] + axis];
    };
    flipped += edge(1, 0) * edge(2, 1) > edge(1, 1) * edge(2, 0) ? 0 : 1;
  }
  return flipped;
}

// The longest boundary goes on a circle, and every other vertex to the mean of its neighbours. Each
// hole is held open by one more vertex, which is joined to its rim.
std::vector<double> tutte_embedding(const Surface& surface) {
  const std::vector<Edge> edges = edges_of(surface);
  const std::vector<std::vector<std::int32_t>> loops = boundaries_of(edges, surface.points.size());
  require_disc(surface, edges, loops);
  const auto& outer = *std::max_element(
      loops.begin(), loops.end(), [](const auto& a, const auto& b) { return a.size() < b.size(); });

  std::vector<std::int32_t> springs;
  for (const auto& [from, to] : edges) {
    if (from < to || !std::binary_search(edges.begin(), edges.end(), Edge{to, from}))
      springs.insert(springs.end(), {from, to});
  }
  auto vertices = static_cast<std::int32_t>(surface.points.size());
  for (const auto& hole : loops) {
    if (&hole == &outer) continue;
    for (const std::int32_t vertex : hole) springs.insert(springs.end(), {vertex, vertices});
    ++vertices;
  }

  double area = 0;
  for (const RestTriangle& triangle : rest_triangles(surface)) area += triangle.area;
  const double pi = std::acos(-1.0), radius = std::sqrt(area / pi);
  std::vector<double> flat(2 * std::size_t(vertices));
  secant::Options options;
  options.method = "lbfgs-multigrid";
  options.gradient_tolerance = 1e-14 * radius;  // the far end of a limb is squeezed very small
  for (std::size_t k = 0; k < outer.size(); ++k) {
    const double angle = 2 * pi * static_cast<double>(k) / static_cast<double>(outer.size());
    const std::int64_t first = 2 * std::int64_t{outer[k]};
    flat[first] = radius * std::cos(angle);
    flat[first + 1] = radius * std::sin(angle);
    options.fixed.insert(options.fixed.end(), {first, first + 1});
  }
  secant::minimize(
      secant::nodes<2, 2>(Spring{}, std::ptrdiff_t(springs.size() / 2), springs.data()), flat,
      options);
  flat.resize(2 * surface.points.size());
  if (count_flipped(surface, flat) > 0)
    refuse("a part of it is too long and thin for double precision; cut along that part");
  return flat;
}

static double area_of(const std::vector<RestTriangle>& rest) {
  double area = 0;
  for (const RestTriangle& triangle : rest) area += triangle.area;
  return area;
}

// The energy is never below 4 times the area, and the forces have the unit of a length.
secant::Options flattening_options(const std::vector<RestTriangle>& rest) {
  secant::Options options;
  options.method = "lbfgs-multigrid";
  options.gradient_tolerance = 1e-3 * std::sqrt(area_of(rest) / static_cast<double>(rest.size()));
  return options;
}

void report_flattening(const std::string& file, const Surface& surface,
                       const std::vector<RestTriangle>& rest, const std::vector<double>& flat,
                       const secant::Result& result) {
  if (count_flipped(surface, flat) > 0) throw std::runtime_error("rounding has flipped a triangle");
  write_surface(file, surface, flat);
  std::printf(
      "%s after %lld iterations on %lld triangles; the mean distortion is %.4f (4 is none)\n",
      secant::to_string(result.status), static_cast<long long>(result.iterations),
      static_cast<long long>(surface.triangles()), result.f / area_of(rest));
}
