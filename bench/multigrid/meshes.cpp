#include "meshes.hpp"

#include <Eigen/Geometry>
#include <fstream>
#include <numeric>
#include <random>

#include "jet.hpp"
#include "mesh_terms.hpp"

namespace secant::bench {
namespace {

using Eigen::Vector3d;
using Points = std::vector<std::array<double, 3>>;
using RowMajor3 = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

bool is_number(const std::string& text) {
  return text.find_first_not_of("0123456789x") == std::string::npos;
}

// The number after an x, as in 50x16.
std::int32_t length_in(const std::string& size, std::int32_t otherwise) {
  const std::size_t x = size.find('x');
  return x == std::string::npos ? otherwise : std::stoi(size.substr(x + 1));
}

void shuffle(Points& points, std::vector<std::int32_t>& corners, int per_element) {
  std::mt19937_64 random(points.size());  // so every solver gets the same mesh
  std::vector<std::int32_t> numbers(points.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  std::shuffle(numbers.begin(), numbers.end(), random);
  const Points old = points;
  for (std::size_t i = 0; i < old.size(); ++i) points[numbers[i]] = old[i];
  for (std::int32_t& corner : corners) corner = numbers[corner];
  for (std::size_t e = 1; e < corners.size() / per_element; ++e) {
    std::int32_t *own = &corners[e * per_element],
                 *other = &corners[random() % (e + 1) * per_element];
    if (own != other) std::swap_ranges(own, own + per_element, other);
  }
}

// The Hessian by the corners, from that by the Jacobian's entries, where J = edges * inverse.
template <int D>
ElementMatrix by_corners(const Eigen::Matrix<double, D * D, D * D>& by_jacobian,
                         const Eigen::Matrix<double, D, D>& inverse) {
  Eigen::Matrix<double, D * D, D*(D + 1)> chain = Eigen::Matrix<double, D * D, D*(D + 1)>::Zero();
  for (int k = 0; k < D * D; ++k) {
    chain(k, k / D) = -inverse.col(k % D).sum();
    for (int edge = 0; edge < D; ++edge) chain(k, D * (edge + 1) + k / D) = inverse(edge, k % D);
  }
  return chain.transpose().lazyProduct(by_jacobian.lazyProduct(chain).eval());
}

template <int D>
Eigen::Matrix<double, D, D> edges_of(const std::int32_t* corners, const double* x) {
  Eigen::Matrix<double, D, D> edges;
  for (int k = 0; k < D * D; ++k)
    edges(k) = x[D * corners[k / D + 1] + k % D] - x[D * corners[0] + k % D];
  return edges;
}

// A grid whose inner points are shaken. Each cell is cut along the diagonal that leaves the smaller
// triangle largest.
Surface bumpy_square(std::int32_t side, std::int32_t squares) {
  const std::int32_t rows = squares * (side - 1) + 1;
  Surface surface;
  const auto shaken = [&](std::int64_t position, std::uint64_t seed) {
    const bool is_outer = position % (side - 1) == 0;
    const double offset = is_outer ? 0 : 0.7 * (problems::random_share(seed) - 0.5);
    return (static_cast<double>(position) + offset) / (side - 1);
  };
  for (std::int64_t i = 0; i < std::int64_t{side} * rows; ++i) {
    const double x = shaken(i % side, 2 * i), y = shaken(i / side, 2 * i + 1);
    const double hill = 0.5 * std::exp(-20 * ((x - 0.4) * (x - 0.4) + (y - 0.4) * (y - 0.4)));
    surface.points.push_back({x, y, hill + 0.1 * std::sin(9 * x) * std::cos(7 * y)});
  }
  const auto area = [&](std::int32_t a, std::int32_t b, std::int32_t c) {
    const Vector3d first(surface.points[a].data());
    return (Vector3d(surface.points[b].data()) - first)
        .cross(Vector3d(surface.points[c].data()) - first)
        .z();
  };
  for (std::int32_t a = 0; a < side * (rows - 1); ++a) {
    if (a % side == side - 1) continue;
    const std::int32_t b = a + 1, c = a + side + 1, d = a + side;
    const bool cuts_at_a =
        std::min(area(a, b, c), area(a, c, d)) > std::min(area(a, b, d), area(b, c, d));
    surface.corners.insert(surface.corners.end(),
                           {a, b, cuts_at_a ? c : d, cuts_at_a ? a : b, c, d});
  }
  return surface;
}

struct Tetrahedra {
  Points points;
  std::vector<std::int32_t> corners;
};

// length x 1 x 1, in cubes of six tetrahedra each.
Tetrahedra beam_of_cubes(std::int32_t side, std::int32_t length) {
  const std::int32_t cubes = side - 1;
  const std::array<std::int32_t, 3> pitch = {side * side, side, 1};
  Tetrahedra mesh;
  for (std::int32_t node = 0; node < (length * cubes + 1) * pitch[0]; ++node) {
    const Eigen::Vector3i at(node / pitch[0], node / side % side, node % side);
    mesh.points.push_back({double(at[0]) / cubes, double(at[1]) / cubes, double(at[2]) / cubes});
    if (at[0] == length * cubes || at[1] == cubes || at[2] == cubes) continue;
    std::array<int, 3> axes = {0, 1, 2};
    do {
      mesh.corners.push_back(node);
      for (const int axis : axes) mesh.corners.push_back(mesh.corners.back() + pitch[axis]);
    } while (std::next_permutation(axes.begin(), axes.end()));
  }
  return mesh;
}

// As `tetgen -z` writes them, with no attributes or markers.
Tetrahedra read_tetrahedra(const std::string& stem) {
  std::ifstream nodes(stem + ".node"), elements(stem + ".ele");
  std::size_t count = 0, skipped = 0;
  Tetrahedra mesh;
  nodes >> count >> skipped >> skipped >> skipped;
  mesh.points.resize(count);
  for (auto& [x, y, z] : mesh.points) nodes >> skipped >> x >> y >> z;
  elements >> count >> skipped >> skipped;
  mesh.corners.resize(4 * count);
  for (std::size_t k = 0; k < mesh.corners.size(); ++k)
    (k % 4 == 0 ? elements >> skipped : elements) >> mesh.corners[k];
  if (!nodes || !elements) throw std::invalid_argument("cannot read " + stem + ".node and .ele");
  return mesh;
}

// With G = F^-T, it is I + lambda G G' + (1 - lambda log J) times G G' with its columns swapped.
ElementMatrix hessian_of(const NeoHookean& term, const RestTetrahedron& rest,
                         const Eigen::Matrix3d& edges, bool takes_absolute) {
  const Eigen::Matrix3d inverse = RowMajor3(rest.inverse),
                        f = edges * inverse + term.identity * Eigen::Matrix3d::Identity();
  const Eigen::Matrix3d g = f.inverse().transpose();
  const double swapped = 1 - term.lambda * std::log(f.determinant());
  Eigen::Matrix<double, 9, 9> by_f;
  for (int k = 0; k < 81; ++k) {
    const int i = k / 27, j = k / 9 % 3, m = k / 3 % 3, n = k % 3;
    by_f(k) =
        (i == m && j == n ? 1 : 0) + term.lambda * g(i, j) * g(m, n) + swapped * g(i, n) * g(m, j);
  }
  return rest.volume * rest.stiffness * by_corners<3>(projected(by_f, takes_absolute), inverse);
}

template <class Term>
auto some_of(const std::shared_ptr<OverElements<Term>>& all, Term term) {
  return [all, term](const std::vector<std::int32_t>& elements, std::vector<std::int32_t> corners,
                     bool on_gpu) {
    std::vector<typename OverElements<Term>::Rest> rest;
    rest.reserve(elements.size());
    for (const std::int32_t e : elements) rest.push_back(all->rest.get()[e]);
    const auto some =
        std::make_shared<OverElements<Term>>(std::move(rest), std::move(corners), on_gpu);
    problems::Instance instance;
    instance.objective = some->objective(term);
    instance.data = some;
    return instance;
  };
}

}  // namespace

MeshEnergy flattening(const std::string& mesh, const std::set<std::string>& variants) {
  Surface surface =
      is_number(mesh) ? bumpy_square(std::stoi(mesh), length_in(mesh, 1)) : read_surface(mesh);
  if (variants.count("shuffled") > 0) shuffle(surface.points, surface.corners, 3);
  MeshEnergy energy;
  if (is_number(mesh)) {
    for (const auto& point : surface.points)
      energy.start.insert(energy.start.end(), {point[0], point[1]});
  } else {
    energy.start = tutte_embedding(surface);
  }
  const auto data = std::make_shared<OverElements<Distortion>>(
      rest_triangles(surface), surface.corners, variants.count("gpu") > 0);
  energy.objective = data->objective({});
  energy.data = data;
  energy.of_some = some_of(data, Distortion{});
  energy.dimension = 2;
  energy.corners = &data->corners;
  energy.hessian = [data](std::int64_t e, const double* x, bool takes_absolute) -> ElementMatrix {
    const RestTriangle& rest = data->rest.get()[e];
    const Eigen::Matrix2d inverse{{rest.a, rest.b}, {0, rest.c}},
        j = edges_of<2>(&data->corners[3 * e], x) * inverse;
    Jet<4> entries[4];
    for (int k = 0; k < 4; ++k) entries[k] = {j(k / 2, k % 2), Eigen::Vector4d::Unit(k)};
    return rest.area *
           by_corners<2>(projected(distortion_of(entries).curvature, takes_absolute), inverse);
  };
  return energy;
}

MeshEnergy solid(const std::string& name, const std::set<std::string>& variants) {
  Tetrahedra mesh =
      is_number(name) ? beam_of_cubes(std::stoi(name), length_in(name, 4)) : read_tetrahedra(name);
  if (variants.count("shuffled") > 0) shuffle(mesh.points, mesh.corners, 4);
  MeshEnergy energy;
  const auto [lowest, highest] = std::minmax_element(mesh.points.begin(), mesh.points.end());
  const double length = (*highest)[0] - (*lowest)[0];
  for (const auto& point : mesh.points) {
    for (const double coordinate : point) {
      const bool is_clamped = point[0] - (*lowest)[0] <= (is_number(name) ? 0 : length / 20);
      if (is_clamped) energy.fixed.push_back(std::ptrdiff_t(energy.start.size()));
      energy.start.push_back(coordinate);
    }
  }

  std::vector<RestTetrahedron> at_rest(mesh.corners.size() / 4);
  for (std::size_t e = 0; e < at_rest.size(); ++e) {
    const Eigen::Matrix3d edges = edges_of<3>(&mesh.corners[4 * e], energy.start.data());
    RestTetrahedron& rest = at_rest[e];
    RowMajor3::Map(rest.inverse) = edges.inverse();
    const Vector3d centre =
        Vector3d(mesh.points[mesh.corners[4 * e]].data()) + edges.rowwise().sum() / 4;
    const bool is_stiff =
        variants.count("layered") > 0 && std::sin((25 * centre[0] + 10 * centre[2]) / length) > 0;
    rest.volume = std::fabs(edges.determinant()) / 6;
    rest.stiffness = is_stiff ? 1000 : 1;
  }
  const bool is_displaced = variants.count("displaced") > 0;
  if (is_displaced)
    energy.origin = std::exchange(energy.start, std::vector<double>(energy.start.size()));
  const auto data = std::make_shared<OverElements<NeoHookean>>(
      std::move(at_rest), std::move(mesh.corners), variants.count("gpu") > 0);
  // A longer beam bends as much as one of length 4.
  const double lightness = is_number(name) ? 16 / (length * length) : 1;
  const NeoHookean term{nullptr, variants.count("rubber") > 0 ? 49.0 : 4.0,
                        0.032 / length * lightness, is_displaced ? 1.0 : 0.0};
  energy.loaded = [data, term](double load) {
    NeoHookean lighter = term;
    lighter.weight *= load;
    return data->objective(lighter);
  };
  energy.objective = energy.loaded(1);
  energy.data = data;
  energy.of_some = some_of(data, term);
  energy.dimension = 3;
  energy.corners = &data->corners;
  energy.hessian = [data, term](std::int64_t e, const double* x, bool takes_absolute) {
    return hessian_of(term, data->rest.get()[e], edges_of<3>(&data->corners[4 * e], x),
                      takes_absolute);
  };
  return energy;
}

}  // namespace secant::bench
