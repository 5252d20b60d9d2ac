#include "cli/problems/energies.hpp"
#include "cli/problems/on_device.hpp"

namespace secant::problems {
namespace {

template <class Term>
Instance over_cells(const Term& term, Square square, bool gpu) {
  Instance instance;
  instance.start.resize(square.side * square.side);
  instance.objective = on_device(grid<2, 2>(term, square.side, square.side), gpu);
  return instance;
}

// Twelve discs of random place, size and shade, on a ramp.
double shade_at(double x, double y) {
  for (int disc = 11; disc >= 0; --disc) {
    const auto random = [&](int k) { return random_share(4 * disc + k); };
    const double across = x - random(0), down = y - random(1), radius = 0.04 + 0.15 * random(2);
    if (across * across + down * down < radius * radius) return random(3);
  }
  return 0.2 + 0.3 * x;
}

struct Damage {
  double share_known, noise;
};

Instance restoration(Restoration term, Damage damage, bool gpu) {
  const Square square{term.side};
  const std::size_t n = term.side * term.side;
  std::vector<double> start = square.sample(shade_at), data(2 * n);
  for (std::size_t i = 0; i < n; ++i) {
    const bool is_known = random_share(100 + 2 * i) < damage.share_known;
    data[i] = start[i] + damage.noise * (2 * random_share(101 + 2 * i) - 1);
    data[n + i] = is_known ? 1 : 0;
    start[i] = is_known ? data[i] : 0.5;
  }
  const std::shared_ptr<const double> kept = kept_where_x_is(std::move(data), gpu);
  term.image = kept.get();
  term.is_known = kept.get() + n;
  Instance instance = over_cells(term, square, gpu);
  instance.start = std::move(start);
  instance.data = kept;
  return instance;
}

}  // namespace

Instance combustion(std::int64_t side, bool on_gpu) {
  const Square square{side};
  Instance instance = over_cells(Combustion{square.cell_area()}, square, on_gpu);
  instance.fixed = square.edge();
  return instance;
}

Instance minimal_surface(std::int64_t side, bool on_gpu) {
  const Square square{side};
  Instance instance = over_cells(SurfaceArea{square.spacing()}, square, on_gpu);
  instance.start = square.sample(
      [](double x, double y) { return 0.3 * std::sin(2 * M_PI * y) + 2 * x * (1 - x); });
  instance.fixed = square.edge();
  return instance;
}

// |u| is at most the distance to the edge.
Instance torsion(std::int64_t side, bool on_gpu) {
  const Square square{side};
  Instance instance = over_cells(Torsion{square.cell_area()}, square, on_gpu);
  instance.upper = square.sample(
      [](double x, double y) { return std::max(0.0, std::min({x, y, 1 - x, 1 - y})); });
  for (const double distance : instance.upper) instance.lower.push_back(-distance);
  instance.fixed = square.edge();
  return instance;
}

Instance denoising(std::int64_t side, bool on_gpu) {
  return restoration({side, 0.08, 1e-3, nullptr, nullptr}, {1, 0.14}, on_gpu);
}

Instance inpainting(std::int64_t side, bool on_gpu) {
  return restoration({side, 0.02, 1e-2, nullptr, nullptr}, {0.02, 0}, on_gpu);
}

}  // namespace secant::problems
