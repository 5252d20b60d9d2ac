#include "preconditioners/multigrid/algebraic/direct_solver.hpp"

#include <Eigen/SparseCholesky>

#include "preconditioners/multigrid/algebraic/block_smoother.hpp"

namespace secant::detail::multigrid {
namespace {

using HostMatrix = Eigen::SparseMatrix<double>;

// The nodes in the order of approximate minimum degree, which keeps the factor sparse.
std::vector<int> elimination_order(const Pattern& graph) {
  const std::vector<int> offsets(graph.offsets.begin(), graph.offsets.end());
  const std::vector<double> ones(graph.entries(), 1);
  HostMatrix pattern =
      Eigen::Map<const HostMatrix>(graph.rows(), graph.rows(), graph.entries(), offsets.data(),
                                   graph.columns.data(), ones.data());
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(pattern.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
}

// Counts the factorization's multiplications of blocks, by walking up the elimination tree from
// each entry (Liu, 1990). It stops as soon as they exceed the limit.
bool is_affordable(const Pattern& graph, const std::vector<int>& order,
                   const std::vector<int>& positions, double most_work) {
  std::vector<int> parent(order.size(), -1), last_row(order.size()), below(order.size());
  double work = 0;
  for (int k = 0; k < graph.rows() && work <= most_work; ++k) {
    last_row[k] = k;
    for (const std::int32_t neighbour : row_of(graph, order[k])) {
      for (int j = positions[neighbour]; j < k && last_row[j] != k; j = parent[j]) {
        if (parent[j] < 0) parent[j] = k;
        last_row[j] = k;
        work += ++below[j];
      }
    }
  }
  return work <= most_work;
}

class SparseLdlt final : public DirectSolver {
 public:
  SparseLdlt(const Pattern& graph, int block, std::vector<int> positions)
      : block_(block),
        positions_(std::move(positions)),
        upper_(graph.rows() * block, graph.rows() * block),
        scales_(upper_.rows()),
        per_pivot_(upper_.rows()),
        work_(upper_.rows()) {
    std::vector<Eigen::Triplet<double>> entries;
    for_upper_entries(graph.view(), [&](std::int64_t i, std::int64_t j, std::int64_t /*number*/) {
      entries.emplace_back(position(i), position(j), 0);
    });
    upper_.setFromTriplets(entries.begin(), entries.end());
    for (const auto& entry : entries) {
      targets_.push_back(&upper_.coeffRef(entry.row(), entry.col()));
    }
    ldlt_.analyzePattern(upper_);
  }

  void factor(const SparseLevel& level) override {
    const LevelVectors& vectors = level.vectors;
    for (std::int64_t i = 0; i < upper_.rows(); ++i) {
      const double own = vectors.inverse[i] > 0 ? 1 / vectors.inverse[i] : 0;
      scales_[position(i)] = level.scale != nullptr ? level.scale[i] : own;
    }
    auto target = targets_.begin();
    for_upper_entries(level.a, [&](std::int64_t i, std::int64_t j, std::int64_t number) {
      const bool is_live = scales_[position(i)] > 0 && scales_[position(j)] > 0;
      **target++ = is_live ? level.a.values[number] : i == j ? 1 : 0;
    });
    for (std::int64_t node = 0; node < level.a.count; ++node) refine_diagonal(level, node);

    ldlt_.factorize(upper_);
    is_factored_ = ldlt_.info() == Eigen::Success;
    // As in FactorDiagonal, negative and lost pivots are replaced, so the solve is positive
    // definite.
    const double lost = level.a.constants > 0 ? lost_in_row_sums : lost_in_blocks;
    per_pivot_ = is_factored_ ? ldlt_.vectorD().cwiseAbs() : scales_;
    for (Eigen::Index k = 0; k < per_pivot_.size(); ++k) {
      const double pivot = per_pivot_[k] > lost * scales_[k] ? per_pivot_[k] : scales_[k];
      per_pivot_[k] = scales_[k] > 0 ? 1 / pivot : 0;
    }
  }

  void solve(const float* right_side, float* solution) override {
    for (std::int64_t i = 0; i < work_.size(); ++i) work_[position(i)] = right_side[i];
    if (is_factored_) ldlt_.matrixL().solveInPlace(work_);
    work_.array() *= per_pivot_.array();
    if (is_factored_) ldlt_.matrixU().solveInPlace(work_);
    for (std::int64_t i = 0; i < work_.size(); ++i)
      solution[i] = static_cast<float>(work_[position(i)]);
  }

  std::size_t bytes() const override {
    constexpr std::size_t of_entry = sizeof(double) + sizeof(int), of_row = 80;
    const auto in_factor = is_factored_ ? ldlt_.matrixL().nestedExpression().nonZeros() : 0;
    return (upper_.nonZeros() + in_factor) * of_entry + targets_.size() * sizeof(double*) +
           upper_.rows() * of_row;
  }

 private:
  int position(std::int64_t i) const {
    return positions_[i / block_] * block_ + static_cast<int>(i % block_);
  }

  // Calls visit(row, column, its place in a SparseMatrix's values) for the upper triangle, as it is
  // once the nodes are in the order of elimination.
  template <class Visit>
  void for_upper_entries(const Rows& rows, const Visit& visit) const {
    for (std::int64_t i = 0; i < rows.count; ++i) {
      for (std::int64_t entry = rows.offsets[i]; entry < rows.offsets[i + 1]; ++entry) {
        const std::int64_t j = rows.columns[entry];
        for (int e = 0; positions_[i] <= positions_[j] && e < block_; ++e) {
          for (int c = 0; c < (i == j ? e + 1 : block_); ++c) {
            visit(i * block_ + c, j * block_ + e, (entry * block_ + e) * block_ + c);
          }
        }
      }
    }
  }

  // Takes a diagonal block in double from the row sums. A tiny lift keeps the pivots of a singular
  // matrix from being exactly zero.
  void refine_diagonal(const SparseLevel& level, std::int64_t node) {
    constexpr double lift = 1e-14;
    double block[max_block * max_block];
    derive_diagonal(level.a, node, BlockShape<0, 0>{block_, block_}, block);
    const int first = position(node * block_);
    for (int e = 0; e < block_; ++e) {
      if (!(scales_[first + e] > 0)) continue;
      if (e < level.a.constants && level.vectors.shift != nullptr) {
        block[e * block_ + e] += level.vectors.shift[node * block_ + e];
      }
      block[e * block_ + e] += lift * scales_[first + e];
      double* diagonal = upper_.valuePtr() + upper_.outerIndexPtr()[first + e + 1] - 1;
      for (int c = 0; c <= e; ++c) {
        if (scales_[first + c] > 0) diagonal[c - e] = block[e * block_ + c];
      }
    }
  }

  int block_;
  std::vector<int> positions_;  // of each node in the order of elimination
  HostMatrix upper_;
  std::vector<double*> targets_;  // in upper_, in the order of for_upper_entries
  Eigen::SimplicialLDLT<HostMatrix, Eigen::Upper, Eigen::NaturalOrdering<int>> ldlt_;
  bool is_factored_ = false;
  Eigen::VectorXd scales_, per_pivot_, work_;
};

}  // namespace

std::unique_ptr<DirectSolver> DirectSolver::make(const Pattern& graph, int block,
                                                 double most_work) {
  if (static_cast<double>(graph.entries()) * work_for_an_entry(block) > most_work) return nullptr;
  const std::vector<int> order = elimination_order(graph);
  std::vector<int> positions(order.size());
  for (int k = 0; k < graph.rows(); ++k) positions[order[k]] = k;
  if (!is_affordable(graph, order, positions, most_work / (block * block * block))) return nullptr;
  return std::make_unique<SparseLdlt>(graph, block, std::move(positions));
}

}  // namespace secant::detail::multigrid
