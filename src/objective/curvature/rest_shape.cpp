#include "objective/curvature/rest_shape.hpp"

#include <Eigen/Cholesky>
#include <secant/dual.hpp>

#include "objective/curvature/rest_pieces.hpp"

namespace secant::detail {
namespace {

using ShapeMatrix = Eigen::Matrix<double, -1, -1, 0, max_term_variables, max_term_variables>;
using ShapeVector = Eigen::Matrix<double, -1, 1, 0, max_term_variables>;

// The sum over the rotations W of W'HW, for the nodes but the first. In the plane a block of it is
// trace(H_ab) I - H_ab', and in space too.
ShapeMatrix rotation_energy(const TermBlocks& blocks, std::int64_t term) {
  const int nodes = blocks.layout.nodes(), block = blocks.layout.channels, size = block * block;
  ShapeMatrix energy((nodes - 1) * block, (nodes - 1) * block);
  for (int a = 1; a < nodes; ++a) {
    const float* row = blocks.of_incidence(term * nodes + a);
    for (int b = 1; b <= a; ++b) {
      double h[9] = {}, trace = 0;
      for (int other = 0; other < nodes; ++other) {
        const double share = other == b ? 1 : a == b ? -1 : 0;
        for (int k = 0; k < size; ++k) h[k] += share * row[other * size + k];
      }
      for (int c = 0; c < block; ++c) trace += h[c * block + c];
      for (int k = 0; k < size; ++k) {
        energy((a - 1) * block + k / block, (b - 1) * block + k % block) =
            (k / block == k % block ? trace : 0) - h[k];
      }
    }
  }
  return energy;
}

// Its null vector by inverse iteration, from a start that depends on the seed. Zero if it has none.
ShapeVector null_vector(ShapeMatrix energy, int seed) {
  constexpr double lift = 1e-5, nearly_null = 1e-2;  // of the mean eigenvalue
  const double mean = energy.diagonal().mean();
  energy.diagonal().array() += lift * mean;
  const Eigen::LDLT<ShapeMatrix> factor(energy);
  ShapeVector shape(energy.rows());
  for (int k = 0; k < shape.size(); ++k) shape[k] = (k * 37 + seed) * (k + 11 * seed) % 23 - 10.7;
  double growth = 0;
  for (int step = 0; step < 3; ++step) {
    shape = factor.solve(shape.normalized());
    growth = shape.norm();
  }
  if (!(mean > 0 && std::isfinite(growth) && growth * nearly_null * mean > 1))
    return ShapeVector::Zero(shape.size());
  return shape / growth;
}

bool shows_shapes(const TermBlocks& some, Team* team) {
  if (some.layout.nodes() < 3)
    return false;  // two would share too little to be scaled to each other
  std::int64_t shapes = 0;
  for (std::int64_t term = 0; term < some.terms.size(); ++term) {
    const ShapeMatrix energy = rotation_energy(some, term);
    const bool is_unique = std::fabs(null_vector(energy, 1).dot(null_vector(energy, 2))) > 0.99;
    shapes += is_unique ? 1 : 0;
  }
  return sum_over(team, static_cast<double>(2 * shapes - some.terms.size())) > 0;
}

class RestShape {
 public:
  RestShape(MeshTerms terms, std::int64_t nodes);

  void read(const TermBlocks& round);
  RestPieces pieces() const;

 private:
  MeshTerms terms_;
  std::int64_t nodes_;
  std::vector<std::int32_t> tree_;   // terms, each of which adds a node to those before it
  std::vector<std::int32_t> slots_;  // of each term in shapes_, or -1
  std::vector<float> shapes_;        // with node 0 at the origin
};

RestShape::RestShape(MeshTerms terms, std::int64_t nodes)
    : terms_(std::move(terms)), nodes_(nodes), slots_(terms_.count(), -1) {
  const int corners = terms_.layout.nodes();
  Pattern corners_of;
  for (const std::int32_t first : terms_.firsts)
    corners_of.columns.push_back(first < 0 ? -1 : first / terms_.layout.channels);
  for (std::int64_t t = 1; t <= terms_.count(); ++t) corners_of.offsets.push_back(t * corners);
  const Pattern terms_of = transpose(corners_of, nodes);

  // Breadth first. A term is taken once two of its corners are placed, or to begin a new body.
  std::vector<bool> is_placed(nodes);
  std::vector<std::int32_t> queue;
  const auto consider = [&](std::int32_t term, int least_placed, int most_placed) {
    int placed = 0;
    for (const std::int32_t node : row_of(corners_of, term)) {
      if (node < 0) return;
      placed += is_placed[node] ? 1 : 0;
    }
    if (placed < least_placed || placed > most_placed) return;
    slots_[term] = static_cast<std::int32_t>(tree_.size());
    tree_.push_back(term);
    for (const std::int32_t node : row_of(corners_of, term)) {
      if (!is_placed[node]) queue.push_back(node);
      is_placed[node] = true;
    }
  };
  std::size_t next = 0;
  for (std::int32_t seed = 0; seed < terms_.count(); ++seed) {
    for (consider(seed, 0, 1); next < queue.size(); ++next) {
      for (const std::int32_t term : row_of(terms_of, queue[next])) consider(term, 2, corners - 1);
    }
  }
  shapes_.resize(tree_.size() * terms_.layout.arity);
}

void RestShape::read(const TermBlocks& round) {
  for (std::int64_t t = 0; t < round.terms.size(); ++t) {
    const std::int64_t slot = slots_[round.terms.begin + t];
    if (slot < 0) continue;
    const ShapeVector shape = null_vector(rotation_energy(round, t), 1);
    std::copy(shape.begin(), shape.end(),
              &shapes_[slot * round.layout.arity + round.layout.channels]);
  }
}

RestPieces RestShape::pieces() const {
  const int corners = terms_.layout.nodes(), block = terms_.layout.channels;
  RestPieces found{block, std::vector<double>(nodes_ * block),
                   std::vector<std::int32_t>(nodes_, -1)};
  for (std::size_t slot = 0; slot < tree_.size(); ++slot) {
    const std::int32_t* firsts = &terms_.firsts[std::int64_t{tree_[slot]} * corners];
    const float* shape = &shapes_[slot * terms_.layout.arity];
    const auto piece_of = [&](int corner) -> std::int32_t& {
      return found.piece_of[firsts[corner] / block];
    };
    ShapeFit fit{block};
    for (int a = 0; a < corners; ++a) {
      if (piece_of(a) >= 0) fit.add(&found.points[firsts[a]], shape + a * block);
    }
    if (fit.count < 2) ++found.count;
    for (int a = 0; a < corners; ++a) {
      if (piece_of(a) >= 0) continue;
      fit.apply(shape + a * block, &found.points[firsts[a]]);
      piece_of(a) = found.count - 1;
    }
  }
  return found;
}

}  // namespace

std::vector<float> find_rest_shape(const ElementsAtZero& elements) {
  constexpr std::int64_t sample = 32;
  if (!shows_shapes(elements.hessians({0, smaller(elements.count, sample)}), elements.team))
    return {};
  RestShape shape(elements.list(), elements.nodes);
  for (std::int64_t first = 0; first < elements.count; first += elements.round_terms) {
    shape.read(elements.hessians({first, smaller(first + elements.round_terms, elements.count)}));
  }
  RestPieces pieces = shape.pieces();
  if (elements.team != nullptr) align_across_ranks(pieces, *elements.team, elements.shared_nodes);
  return {pieces.points.begin(), pieces.points.end()};
}

}  // namespace secant::detail
