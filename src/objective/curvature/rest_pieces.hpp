// Fits together the pieces of a rest shape, each of which is known up to a shift and a factor.
#pragma once

#include "backend/ranks/links.hpp"

namespace secant::detail {

// Fits point = shift + factor shape by least squares. With fewer than two pairs the factor is 1.
struct ShapeFit {
  // Welford's update of the means and of the sums about them.
  template <class Number>
  void add(const double* point, const Number* shape) {
    count += 1;
    for (int c = 0; c < axes; ++c) {
      const double from_old_mean = shape[c] - mean_shape[c];
      mean_shape[c] += from_old_mean / count;
      mean_point[c] += (point[c] - mean_point[c]) / count;
      products += from_old_mean * (point[c] - mean_point[c]);
      squares += from_old_mean * (shape[c] - mean_shape[c]);
    }
  }
  template <class Number>
  void apply(const Number* shape, double* point) const {
    const double factor = squares > 0 ? products / squares : 1;
    for (int c = 0; c < axes; ++c) point[c] = mean_point[c] + factor * (shape[c] - mean_shape[c]);
  }

  int axes;
  double count = 0, mean_point[3] = {}, mean_shape[3] = {}, products = 0, squares = 0;
};

struct RestPieces {
  int axes;
  std::vector<double> points;
  std::vector<std::int32_t> piece_of;  // each node, or -1 if no element here has placed it
  std::int32_t count = 0;
};

// Moves and scales the pieces until they meet at the nodes that ranks share. It spreads from one
// piece to its neighbours, so it takes as many rounds as the ranks are deep.
void align_across_ranks(RestPieces& pieces, Team& team, const Links& shared_nodes);

}  // namespace secant::detail
