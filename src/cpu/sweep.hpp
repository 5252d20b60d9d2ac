// One thread's part of a pass. Any of place, evaluate and measure run on a tile before the next
// tile is touched, so that a pass with all three reads the history from memory once.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "backend/backend.hpp"
#include "cpu/tile_math.hpp"

namespace secant::detail {

constexpr int tile_rows = 1024;
// A tile with the widest halo on both sides, a stride more, and room to start on a cache line.
constexpr int tile_span = tile_rows + 3 * 32 + 16;

// What the threads of a pass share.
template <class Real, class Stored>
struct Pass {
  const TileMath<Real, Stored>& math = TileMath<Real, Stored>::best();
  Arrays<Real> arrays;
  bool streams = false;                          // whether results should pass the cache by
  std::array<Real, tile_span> lower, upper, l1;  // for limits that are one number

  Trial trial;
  bool places = false, measures = false;
  const Objective<Real>* windows = nullptr;  // if it evaluates
  WindowShape shape;
  std::array<const Stored*, max_columns> combined, projected;
  std::array<Real, max_columns> weight, forming_weight;
};

// A thread's tiles. Those that a window's rows need at once are kept in a ring.
template <class Real, class Stored>
struct alignas(64) Scratch {
  static constexpr int most_rows = 32;

  Real direction[tile_span];
  Stored s[tile_span], y[tile_span];
  double vectors[max_vectors][tile_span];
  Real values[layer_length];
  Real layers[most_rows * layer_length];
  Real ring[most_rows][2][tile_span];  // x and g of the trial; only `height` rows are touched
};

template <class Real, class Stored>
class Sweep {
 public:
  // Products are added to `products`.
  Sweep(const Pass<Real, Stored>& pass, Scratch<Real, Stored>& scratch, double* products)
      : pass_(pass),
        math_(pass.math),
        arrays_(pass.arrays),
        scratch_(scratch),
        products_(products) {}
  Sweep(const Sweep&) = delete;
  Sweep& operator=(const Sweep&) = delete;
  ~Sweep() {
    if (pass_.streams) math_.finish_streaming();
  }

  const Sums& sums() const { return sums_; }

  // A tile of a pass that evaluates nothing.
  void run(Range tile) {
    if (pass_.places) place(tile, tile, scratch_.ring[0][0]);
    if (pass_.measures) {
      measure(tile, {arrays_.x_trial + tile.begin, arrays_.g_trial + tile.begin}, 0);
    }
  }

  // Walks down a patch. A row's gradient is whole once the windows that start in it are added.
  void run(Patch patch) {
    const WindowShape& shape = pass_.shape;
    const Range own = patch.columns;
    const Range windows{
        divide_up(larger<std::int64_t>(own.begin - shape.width + 1, 0), shape.stride),
        smaller(divide_up(own.end, shape.stride), shape.windows_across())};
    const Range span{smaller(own.begin, windows.begin * shape.stride) / 16 * 16,
                     windows.size() == 0
                         ? own.end
                         : larger(own.end, (windows.end - 1) * shape.stride + shape.width)};
    const std::int64_t top = larger<std::int64_t>(patch.rows.begin - shape.height + 1, 0);
    const std::int64_t ahead = shape.rows == 1 ? own.size() : shape.height * shape.columns;

    std::array<const Real*, Scratch<Real, Stored>::most_rows> x{};
    std::array<Real*, Scratch<Real, Stored>::most_rows> g{};
    std::int64_t entered = top;
    for (std::int64_t row = top; row < patch.rows.end; ++row) {
      for (; entered < smaller(row + shape.height, shape.rows); ++entered) {
        const std::int64_t start = entered * shape.columns;
        auto& ring = scratch_.ring[entered % shape.height];
        const Range kept = patch.rows.holds(entered) ? shifted(own, start) : Range{0, 0};
        if (pass_.places) place(shifted(span, start), kept, ring[0]);
        x[entered - row] = pass_.places ? ring[0] : arrays_.x_trial + start + span.begin;
        g[entered - row] = ring[1];
        std::fill_n(ring[1], span.size() + shape.stride, Real(0));
      }
      const bool is_own = patch.rows.holds(row);
      if (row < shape.windows_down()) {
        add_windows(row, windows, is_own ? own.begin : own.end, span.begin, x.data(), g.data());
      }
      if (is_own && pass_.trial.with_gradient) {
        const Range tile = shifted(own, row * shape.columns);
        const std::int64_t offset = own.begin - span.begin;
        store(arrays_.g_trial, tile, g[0] + offset);
        if (pass_.measures) measure(tile, {x[0] + offset, g[0] + offset}, ahead);
      }
      std::copy_n(x.begin() + 1, shape.height - 1, x.begin());
      std::copy_n(g.begin() + 1, shape.height - 1, g.begin());
    }
  }

  // d = D combination, with v'd in sums().sv and the products of the projection's columns with d.
  void precondition(Range tile) {
    const int rows = static_cast<int>(tile.size());
    Real *d = scratch_.direction, *v = scratch_.ring[0][0];
    combine(tile);
    for (int i = 0; i < rows; ++i) d[i] *= arrays_.diagonal[tile.begin + i];
    store(arrays_.direction, tile, d);
    std::copy_n(d, rows, scratch_.vectors[0]);
    project(tile, 0);
    math_.steer(rows, limits(tile), point(tile), 1, v);
    for (int i = 0; i < rows; ++i) sums_.sv += double(v[i]) * d[i];
  }

 private:
  static Range shifted(Range range, std::int64_t by) { return {range.begin + by, range.end + by}; }

  TilePoint<Real> point(Range tile) const {
    return {arrays_.x + tile.begin, arrays_.g + tile.begin};
  }

  TileLimits<Real> limits(Range tile) const {
    if (!arrays_.is_limited) return {};
    const auto of = [&](const Field<Real>& field, const auto& same) {
      return field.data != nullptr ? field.data + tile.begin : same.data();
    };
    return {of(arrays_.lower, pass_.lower), of(arrays_.upper, pass_.upper),
            of(arrays_.l1, pass_.l1)};
  }

  template <class T>
  void store(T* array, Range tile, const T* from) const {
    const std::size_t bytes = tile.size() * sizeof(T);
    if (pass_.streams) return math_.stream(array + tile.begin, from, bytes);
    std::memcpy(array + tile.begin, from, bytes);
  }

  void combine(Range tile) {
    const Combination& combination = *pass_.trial.combination;
    const int rows = static_cast<int>(tile.size()), count = combination.columns.count;
    Real* d = scratch_.direction;
    if (combination.forms_last) {
      std::fill_n(d, rows, Real(0));
      math_.combine({pass_.combined.data(), count - 1, tile.begin, rows},
                    pass_.forming_weight.data(), d);
      Stored* last = arrays_.template column<Stored>(combination.columns.index[count - 1]);
      for (int i = 0; i < rows; ++i) last[tile.begin + i] = static_cast<Stored>(d[i]);
    }
    math_.steer(rows, limits(tile), point(tile), static_cast<Real>(combination.of_gradient), d);
    if (const auto weight = static_cast<Real>(combination.of_direction); weight != 0) {
      for (int i = 0; i < rows; ++i) d[i] += weight * arrays_.direction[tile.begin + i];
    }
    math_.combine({pass_.combined.data(), count, tile.begin, rows}, pass_.weight.data(), d);
  }

  // Forms the trial point on `span`, and writes the part that this tile owns.
  void place(Range span, Range kept, Real* x_trial) {
    const bool is_new = pass_.trial.combination != nullptr;
    if (is_new) combine(span);
    const Real* d = is_new ? scratch_.direction : arrays_.direction + span.begin;
    math_.move(static_cast<int>(span.size()), limits(span), point(span), d,
               static_cast<Real>(pass_.trial.length), x_trial);
    if (kept.size() == 0) return;
    if (is_new) store(arrays_.direction, kept, d + (kept.begin - span.begin));
    store(arrays_.x_trial, kept, x_trial + (kept.begin - span.begin));
  }

  // Adds the gradients of one row of windows to g, and to f the values of those that start at or
  // after column `counted_from`. x and g begin at column `origin`.
  void add_windows(std::int64_t row, Range windows, std::int64_t counted_from, std::int64_t origin,
                   const Real* const* x, Real* const* g) {
    const WindowShape& shape = pass_.shape;
    const bool with_gradient = pass_.trial.with_gradient;
    const std::int64_t longest = layer_length / shape.stride;
    const std::int64_t first_counted = divide_up(counted_from, shape.stride);
    for (std::int64_t first = windows.begin; first < windows.end; first += longest) {
      const int count = static_cast<int>(smaller(longest, windows.end - first));
      const std::int64_t column = first * shape.stride, at = column - origin;
      std::array<const Real*, Scratch<Real, Stored>::most_rows> corner;
      for (int r = 0; r < shape.height; ++r) corner[r] = x[r] + at;
      pass_.windows->run_windows({shape.row_origin + row, shape.origin + column, count,
                                  corner.data(), scratch_.values,
                                  with_gradient ? scratch_.layers : nullptr});
      const int skipped =
          static_cast<int>(std::clamp<std::int64_t>(first_counted - first, 0, count));
      sums_.f += math_.sum(count - skipped, scratch_.values + skipped);
      for (int layer = 0; with_gradient && layer < shape.height * shape.layers(); ++layer) {
        math_.add(count * shape.stride, scratch_.layers + layer * layer_length,
                  g[layer / shape.layers()] + at + layer % shape.layers() * shape.stride);
      }
    }
  }

  void measure(Range tile, TilePoint<Real> trial, std::int64_t ahead) {
    const Projection* projection = pass_.trial.projection;
    auto& vectors = scratch_.vectors;
    sums_.add(math_.measure(static_cast<int>(tile.size()), limits(tile), point(tile), trial,
                            {scratch_.s, scratch_.y, {vectors[0], vectors[1], vectors[2]}},
                            projection == nullptr ? 0 : projection->vectors));
    if (projection == nullptr) return;
    project(tile, pass_.streams ? ahead : 0);
    store(arrays_.template column<Stored>(projection->s_column), tile, scratch_.s);
    store(arrays_.template column<Stored>(projection->y_column), tile, scratch_.y);
  }

  void project(Range tile, std::int64_t ahead) {
    const Projection& projection = *pass_.trial.projection;
    const double* vectors[] = {scratch_.vectors[0], scratch_.vectors[1], scratch_.vectors[2]};
    math_.project({pass_.projected.data(), projection.columns.count, tile.begin,
                   static_cast<int>(tile.size())},
                  vectors, projection.vectors, ahead, products_);
  }

  const Pass<Real, Stored>& pass_;
  const TileMath<Real, Stored>& math_;
  const Arrays<Real>& arrays_;
  Scratch<Real, Stored>& scratch_;
  double* products_;
  Sums sums_;
};

}  // namespace secant::detail
