// The vector loops of the CPU back end. Each covers one tile: some consecutive rows, few enough to
// stay in cache.
#pragma once

#include <cstdint>
#include <secant/detail/rows.hpp>

#include "backend/backend.hpp"

namespace secant::detail {

// A tile's bounds and weights. All null if it has none.
template <class Real>
struct TileLimits {
  const Real *lower = nullptr, *upper = nullptr, *l1 = nullptr;
};

// Rows [first, first + rows) of some history columns.
template <class Stored>
struct TileColumns {
  const Stored* const* column;
  int count;
  std::int64_t first;
  int rows;
};

template <class Real>
struct TilePoint {
  const Real *x, *g;
};

// Where a measured tile goes: s and y as they are stored, and v, y and s in double to project onto.
template <class Stored>
struct TilePair {
  Stored *s, *y;
  double* vectors[max_vectors];
};

template <class Real, class Stored>
class TileMath {
 public:
  // The loops for the widest vectors that this CPU has.
  static const TileMath& best();

  virtual ~TileMath() = default;

  // out = weight v, with v the steering gradient at `point`.
  virtual void steer(int rows, TileLimits<Real> limits, TilePoint<Real> point, Real weight,
                     Real* out) const = 0;
  // sum += Z weights
  virtual void combine(TileColumns<Stored> columns, const Real* weights, Real* sum) const = 0;
  // x_trial = x + length d, within the limits.
  virtual void move(int rows, TileLimits<Real> limits, TilePoint<Real> point, const Real* d,
                    Real length, Real* x_trial) const = 0;
  virtual Sums measure(int rows, TileLimits<Real> limits, TilePoint<Real> point,
                       TilePoint<Real> trial, TilePair<Stored> pair, int vectors) const = 0;
  // products[k * columns.count + j] += column j times vector k. Meanwhile the same columns are
  // fetched `ahead` rows further on, unless that is 0.
  virtual void project(TileColumns<Stored> columns, const double* const* vector, int vectors,
                       std::int64_t ahead, double* products) const = 0;

  virtual void add(int rows, const Real* from, Real* into) const = 0;
  virtual double sum(int rows, const Real* values) const = 0;
  // A copy that passes the cache by, and the fence that must follow such copies.
  virtual void stream(void* to, const void* from, std::size_t bytes) const = 0;
  virtual void finish_streaming() const = 0;
};

}  // namespace secant::detail
