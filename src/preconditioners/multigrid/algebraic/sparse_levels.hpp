// Algebraic levels by smoothed aggregation, for any sparse matrix, and their V-cycle.
#pragma once

#include "backend/errors.hpp"
#include "preconditioners/multigrid/algebraic/sparse_hierarchy.hpp"
#include "preconditioners/multigrid/levels.hpp"

namespace secant::detail::multigrid {

template <class Runner>
class SparseLevels final : public AlgebraicLevels {
  using Ghosts = LevelGhosts<typename Runner::Executor>;

 public:
  SparseLevels(const Runner& runner, const CpuExecutor& threads, SparseLayout layout)
      : runner_(runner),
        threads_(threads),
        memory_(runner),
        graph_(std::make_shared<Pattern>(std::move(layout.graph))),
        ghosts_(std::make_shared<Ghosts>(runner.executor(), std::move(layout.shared))) {
    SparseMatrix a;
    a.height = a.width = layout.block;
    a.constants = layout.has_translations ? layout.block : 0;
    a.near_null_count = layout.near_null_count;
    a.places = memory_.keep(std::move(layout.places));
    finest_ = memory_.level_for(graph_, a);
    with_ghosts_ = finest_.a;
    keep_own_rows(finest_.a, *graph_, graph_->rows() - ghosts_->shared.ghosts);
    finest_.vectors.shift = memory_.zeros(size());
    runner_.for_each(size(), Fill<float>{finest_.vectors.shift, excluded});
    if (a.constants == 0) finest_.unshifted = memory_.zeros(size());
  }

  const SparseMatrix& matrix() const override { return with_ghosts_; }
  std::int64_t size() const override { return with_ghosts_.unknowns(); }
  Ordering ordering() const override { return {1, 0, finest_.a.places}; }
  const LevelVectors& finest() const override { return finest_.vectors; }
  const std::vector<SparseLevel>& levels() const { return hierarchy_->levels(); }

  std::size_t bytes() const override {
    return memory_.bytes() + ghosts_->bytes() + (hierarchy_ ? hierarchy_->bytes() : 0);
  }
  std::string describe() const override {
    if (!hierarchy_) return "smoothed aggregation, once there is a matrix";
    std::string sizes;
    for (std::size_t l = 0; l < levels().size(); ++l) {
      const SparseMatrix& a = levels()[l].a;
      sizes += text(l == 0 ? "" : ", ", hierarchy_->ghosts(l).nodes_of_all_ranks(a) * a.height);
    }
    return text("smoothed aggregation, with ", sizes, " unknowns, from nodes of ",
                finest_.a.height);
  }

  void take_matrix(float flat_row) override {
    finest_.vectors.flat_row = flat_row;
    ghosts_->collect(finest_.a);
    if (finest_.unshifted != nullptr) runner_.for_rows(size(), size(), KeepDiagonal{finest_});
  }

  bool is_planned() const override { return hierarchy_ != nullptr; }
  void drop_plan() override { hierarchy_.reset(); }
  void plan(Choices saved, double effort) override {
    // At an effort of 1 the factorization takes about as long as one cycle. While the host does it
    // a GPU waits, so there the last level stays small.
    constexpr double negligible_work = 2e5;
    const double own_work = Runner::is_gpu ? 0 : 2 * static_cast<double>(finest_.a.numbers());
    const double work_of_a_cycle = max_over(ghosts_->shared.team, own_work);
    drop_plan();
    hierarchy_ = std::make_unique<SparseHierarchy<Runner>>(
        runner_, threads_, finest_, graph_, ghosts_, std::move(saved),
        effort * (negligible_work + work_of_a_cycle));
  }
  void save(Choices& choices) const override { hierarchy_->save(choices); }

  void coarsen() override { hierarchy_->renew(finest_.vectors); }
  void cycle() const override {
    cycle_from(0);
    clear_ghosts(finest_.vectors.solution);
  }
  void multiply(float* from, float* to) const override {
    ghosts_->columns.fetch(from, finest_.a.height);
    runner_.for_teams(finest_.a, finest_.a.numbers(),
                      SparseProduct{finest_.a, finest_.vectors.shift, from, to});
    clear_ghosts(to);
  }

 private:
  void clear_ghosts(float* vector) const {
    const std::int64_t own = finest_.a.unknowns();
    runner_.for_each(size() - own, Fill<float>{vector + own, 0});
  }

  // Two sweeps on the way down and the same two on the way up. The eigenvalues of D^-1 A are at
  // most 1, so the cycle is symmetric and positive definite even if A is singular or indefinite.
  void cycle_from(std::size_t l) const {
    const SparseLevel& level = levels()[l];
    const LevelVectors& v = level.vectors;
    const auto sweep = [&](float* from, float* to, float weight) {
      if (from != nullptr) hierarchy_->ghosts(l).columns.fetch(from, level.a.height);
      runner_.for_teams(level.a, level.a.numbers(),
                        SparseSweep{level.a, level.smoother, v.right_side, from, to, weight});
    };
    if (l + 1 == levels().size()) {
      return hierarchy_->is_last_solved() ? hierarchy_->solve_last()
                                          : sweep(nullptr, v.solution, 1);
    }
    // With blocks, those eigenvalues stay further below 1 than in a scalar problem, so the weights
    // can be larger. These are Chebyshev's for [0.12, 0.95].
    const SweepWeights weights = level.a.height == 1 ? SweepWeights{} : SweepWeights{1.2F, 4.2F};
    const LevelVectors& next = levels()[l + 1].vectors;
    sweep(nullptr, v.spare, weights.first);
    sweep(v.spare, v.solution, weights.second);
    sweep(v.solution, v.spare, 0);
    runner_.for_teams(level.p_transposed, level.p.numbers(),
                      SparseRestrict{level, v.spare, next.right_side});
    auto& transfers = hierarchy_->ghosts(l + 1).rows;
    transfers.collect(next.right_side, level.p.width);
    cycle_from(l + 1);
    transfers.fetch(next.solution, level.p.width);
    runner_.for_teams(level.p, level.p.numbers(),
                      SparseInterpolate{level.p, next.solution, v.solution});
    sweep(v.solution, v.spare, weights.second);
    sweep(v.spare, v.solution, weights.first);
  }

  Runner runner_;
  CpuExecutor threads_;
  LevelMemory<Runner> memory_;
  std::shared_ptr<Pattern> graph_;
  std::shared_ptr<Ghosts> ghosts_;
  SparseLevel finest_;
  SparseMatrix with_ghosts_;  // its matrix, with their rows too
  std::unique_ptr<SparseHierarchy<Runner>> hierarchy_;
};

template <class Runner>
std::unique_ptr<AlgebraicLevels> make_sparse_levels(const Runner& runner,
                                                    const CpuExecutor& threads,
                                                    SparseLayout layout) {
  return std::make_unique<SparseLevels<Runner>>(runner, threads, std::move(layout));
}

}  // namespace secant::detail::multigrid
