// The coarse levels below a sparse matrix: their plan, which is made once, and their numbers, which
// each renewal forms again.
//
// Across ranks, each aggregates its own nodes, but P is smoothed across their borders. A rank forms
// P'AP from its own rows of A, and the rows of that are then sent to their owners.
#pragma once

#include <deque>

#include "preconditioners/multigrid/algebraic/block_smoother.hpp"
#include "preconditioners/multigrid/algebraic/coarsening.hpp"
#include "preconditioners/multigrid/algebraic/direct_solver.hpp"
#include "preconditioners/multigrid/algebraic/galerkin.hpp"
#include "preconditioners/multigrid/algebraic/level_ghosts.hpp"
#include "preconditioners/multigrid/algebraic/level_memory.hpp"
#include "preconditioners/multigrid/algebraic/prolongator.hpp"

namespace secant::detail::multigrid {

template <class Runner>
class SparseHierarchy {
  using Executor = typename Runner::Executor;
  using Ghosts = LevelGhosts<Executor>;

 public:
  // Adds levels until one can be factored in `direct_work` multiplications. Each is chosen by the
  // values of the one above it, or taken from `saved`.
  SparseHierarchy(const Runner& runner, const CpuExecutor& threads, const SparseLevel& finest,
                  std::shared_ptr<Pattern> graph, std::shared_ptr<Ghosts> ghosts, Choices saved,
                  double direct_work)
      : runner_(runner),
        memory_(runner),
        levels_{finest},
        ghosts_{std::move(ghosts)},
        last_graph_(std::move(graph)) {
    while (!plan_direct(direct_work)) {
      const SparseLevel& level = levels_.back();
      const NextLevel next{level.a.near_null_count > level.a.height, most_gathered(direct_work)};
      std::optional<Coarsening> patterns =
          coarsen(threads, *last_graph_, ghosts_.back()->shared, last_connections(), next, saved);
      if (!patterns) return;  // no two nodes are coupled, so smoothing solves it
      add_level(std::move(*patterns));
      form_level_below(levels_.size() - 2);
    }
    smooth(levels_.size() - 1, nullptr);
    factor_last();
  }

  const std::vector<SparseLevel>& levels() const { return levels_; }
  Ghosts& ghosts(std::size_t l) const { return *ghosts_[l]; }
  bool is_last_solved() const { return is_last_solved_; }
  std::size_t bytes() const {
    std::size_t bytes = memory_.bytes() + (direct_ ? direct_->bytes() : 0);
    for (std::size_t l = 0; l < steps_.size(); ++l)
      bytes += ghosts(l + 1).bytes() + steps_[l].p_ghosts->bytes();
    return bytes;
  }

  void save(Choices& choices) const {
    for (std::size_t l = 0; l < steps_.size(); ++l) {
      if (team() != nullptr) {
        choices.put_rest_of(steps_[l].saved);
        continue;
      }
      const Rows& p = levels_[l].p;
      save_aggregation(
          steps_[l].aggregate_of,
          {memory_.on_host(p.offsets, p.count + 1), memory_.on_host(p.columns, p.entries)},
          choices);
    }
  }

  void renew(const LevelVectors& finest) {
    levels_[0].vectors = finest;
    for (std::size_t l = 0; l < levels_.size(); ++l) {
      smooth(l, nullptr);
      if (l + 1 < levels_.size()) form_level_below(l);
    }
    factor_last();
  }

  void solve_last() {
    if (!direct_) return;  // another rank has the level
    const LevelVectors& last = levels_.back().vectors;
    if (!Runner::is_gpu) return direct_->solve(last.right_side, last.solution);
    const std::size_t bytes = host_vector_.size() * sizeof(float);
    if (bytes == 0) return;
    runner_.executor().copy(host_vector_.data(), last.right_side, bytes);
    direct_->solve(host_vector_.data(), host_vector_.data());
    runner_.executor().copy(last.solution, host_vector_.data(), bytes);
  }

 private:
  // What forms the next level from one.
  struct Step {
    std::vector<std::int32_t> aggregate_of;
    Choices saved;  // as in Coarsening
    std::unique_ptr<Exchange<Executor, float>> p_ghosts;
    BlockMatrix members{};  // has no values, but the sizes of P's blocks
    Rows pa{};
    const std::uint8_t* slots = nullptr;
    float *inverses = nullptr, *products = nullptr;
    // Of GalerkinProduct, for each worker:
    std::int64_t batch_rows = 0, scratch_size = 0, position_count = 0;
    float* scratch = nullptr;
    std::int32_t* positions = nullptr;
  };

  Team* team() const { return ghosts(0).shared.team; }

  // Returns whether the last level lies on one rank, which can afford to factor it.
  bool plan_direct(double most_work) {
    const SparseMatrix& a = levels_.back().a;
    if (team() != nullptr && ghosts_.back()->shared.owners.is_divided()) return false;
    if (team() == nullptr || a.count > 0)
      direct_ = DirectSolver::make(*last_graph_, a.height, most_work);
    return is_last_solved_ = on_any_rank(team(), direct_ != nullptr);
  }

  // A rank takes over its successors' coarse nodes up to about as many as it could factor, but to
  // no more unknowns than a rank has on the finest level.
  std::int64_t most_gathered(double direct_work) const {
    constexpr std::int64_t fewest = 256, entries_in_a_row = 30;
    if (team() == nullptr) return 0;
    const int width = levels_[0].a.near_null_count;
    const double affordable =
        direct_work / (entries_in_a_row * DirectSolver::work_for_an_entry(width));
    const std::int64_t in_proportion =
        ghosts(0).shared.owners.longest() * levels_[0].a.height / width;
    return larger(fewest, smaller(static_cast<std::int64_t>(affordable), in_proportion));
  }

  void smooth(std::size_t l, float* strengths) const {
    const SparseLevel& level = levels_[l];
    runner_.for_nodes(level.a, level.a.numbers(), FactorDiagonal{level});
    ghosts(l).columns.fetch(level.factors, level.a.height * level.a.height);
    ghosts(l).columns.fetch(level.vectors.inverse, level.a.height);
    runner_.for_teams(level.a, level.a.numbers(), InvertSmoother{level, strengths});
  }

  // Builds the level's smoother too.
  Connections last_connections() const {
    const SparseLevel& level = levels_.back();
    Connections found{std::vector<float>(level.a.entries), std::vector<bool>(last_graph_->rows())};
    LevelMemory<Runner> scratch(runner_);
    float* strengths = Runner::is_gpu ? scratch.zeros(level.a.entries) : found.strengths.data();
    smooth(levels_.size() - 1, strengths);
    if (Runner::is_gpu) found.strengths = scratch.on_host(strengths, level.a.entries);
    const std::vector<float> inverse =
        memory_.on_host(level.vectors.inverse, last_graph_->rows() * level.a.height);
    for (std::size_t i = 0; i < inverse.size(); ++i) {
      if (inverse[i] > 0) found.is_free[i / level.a.height] = true;
    }
    return found;
  }

  void add_level(Coarsening patterns) {
    SparseLevel& fine = levels_.back();
    const int height = fine.a.height, width = fine.a.near_null_count;
    const std::int64_t count = patterns.pa.rows(), nodes = patterns.coarse.rows();
    Step step{std::move(patterns.aggregate_of), std::move(patterns.saved),
              std::make_unique<Exchange<Executor, float>>(&runner_.executor(), team(),
                                                          patterns.p_entries)};

    // A CPU's worker forms a few rows of P'A at a time. A GPU needs many more to be busy.
    constexpr std::int64_t cpu_rows = 4, gpu_batches = 2;
    step.batch_rows = Runner::is_gpu ? divide_up(count, gpu_batches) : cpu_rows;
    for (std::int64_t row = 0; row < count; row += step.batch_rows) {
      const std::int64_t packs =
          GalerkinProduct::packs_for({row, smaller(row + step.batch_rows, count)},
                                     patterns.pa.view(), patterns.coarse.view(), height, width);
      step.scratch_size = larger(step.scratch_size, packs * lanes_for<false>(height, width));
    }
    step.scratch = memory_.zeros(runner_.workers() * step.scratch_size);
    step.position_count = larger(last_graph_->rows(), nodes);
    step.positions = memory_.template take<std::int32_t>(
        Runner::is_gpu ? 0 : runner_.workers() * step.position_count);
    step.members = {memory_.rows_of(std::move(patterns.members)), height, width};
    step.pa = memory_.rows_of(std::move(patterns.pa));
    step.slots = memory_.keep(std::move(patterns.slots));
    step.inverses = memory_.zeros(nodes * width * width);
    step.products = memory_.zeros(fine.a.unknowns() * fine.a.constants);
    steps_.push_back(std::move(step));

    const auto p = std::make_shared<Pattern>(std::move(patterns.p));
    fine.p = {memory_.rows_of(p), height, width};
    fine.p.values = memory_.zeros(fine.p.numbers());
    keep_own_rows(fine.p, *p, fine.a.count);
    fine.p_transposed = {memory_.rows_of(std::move(patterns.p_transposed)), height, width};
    fine.p_sources = memory_.keep(std::move(patterns.p_sources));

    SparseMatrix coarse = fine.a;
    coarse.height = coarse.width = width;
    coarse.places = nullptr;
    last_graph_ = std::make_shared<Pattern>(std::move(patterns.coarse));
    levels_.push_back(memory_.level_for(last_graph_, coarse));
    levels_.back().scale = memory_.zeros(nodes * width);
    keep_own_rows(levels_.back().a, *last_graph_, nodes - patterns.shared.ghosts);
    ghosts_.push_back(std::make_shared<Ghosts>(runner_.executor(), std::move(patterns.shared)));
  }

  void form_level_below(std::size_t l) const {
    const SparseLevel &fine = levels_[l], &coarse = levels_[l + 1];
    const Step& step = steps_[l];
    const std::int64_t work = fine.a.numbers();
    // 4 / 3 over the largest eigenvalue of D^-1 A is the classical choice. That eigenvalue is 1
    // for a scalar Laplacian, and 0.7 to 0.8 under the block smoother.
    const float damping = fine.a.height == 1 ? 4.0F / 3 : 1.9F;
    float* translations = fine.factors;  // which the smoother no longer needs
    runner_.for_nodes(step.members, work,
                      FactorNearNull{fine, coarse, step.members, step.inverses});
    const int height = fine.p.height, width = fine.p.width;
    Ghosts &above = ghosts(l), &below = ghosts(l + 1);
    below.rows.add_up(step.inverses, width * width);
    below.rows.collect(coarse.a.near_null, width * width);
    below.rows.collect(coarse.scale, width);
    above.columns.fetch(fine.a.near_null, height * width);
    runner_.for_teams(fine.p, work,
                      SmoothProlongator{fine, step.slots, step.inverses, damping, translations});
    step.p_ghosts->fetch(fine.p.values, height * width);
    above.columns.fetch(translations, height * fine.a.constants);
    runner_.for_teams(
        fine.a, work,
        MultiplyTranslations{fine.a, fine.vectors.shift, translations, step.products});
    runner_.for_batches(
        {0, step.pa.count}, step.batch_rows, [&](const auto& worker, int number, Range rows) {
          std::int32_t* positions =
              Runner::is_gpu ? nullptr : step.positions + number * step.position_count;
          worker.for_teams(fine.p, rows,
                           GalerkinProduct{fine, coarse.a, step.pa, step.products, rows.begin,
                                           step.scratch + number * step.scratch_size, positions,
                                           below.shared.ghosts > 0});
        });
    below.collect(coarse.a);
    runner_.for_nodes(coarse.a, coarse.a.numbers(), MirrorLowerBlocks{coarse.a});
  }

  void factor_last() {
    if (!direct_) return;
    SparseLevel last = levels_.back();
    if (!Runner::is_gpu) return direct_->factor(last);
    std::deque<std::vector<float>> copies;
    const auto fetch = [&](float*& array, std::int64_t count) {
      if (array != nullptr) array = copies.emplace_back(memory_.on_host(array, count)).data();
    };
    fetch(last.a.values, last.a.numbers());
    fetch(last.a.row_sums, last.a.unknowns() * last.a.constants);
    for (float** vector : {&last.vectors.inverse, &last.vectors.shift, &last.scale})
      fetch(*vector, last.a.unknowns());
    static_cast<Rows&>(last.a) = last_graph_->view();
    host_vector_.resize(last.a.unknowns());
    direct_->factor(last);
  }

  Runner runner_;
  LevelMemory<Runner> memory_;
  std::vector<SparseLevel> levels_;
  std::vector<std::shared_ptr<Ghosts>> ghosts_;
  std::vector<Step> steps_;
  std::shared_ptr<Pattern> last_graph_;
  std::unique_ptr<DirectSolver> direct_;  // on the rank that has the last level
  bool is_last_solved_ = false;
  std::vector<float> host_vector_;  // for a GPU
};

}  // namespace secant::detail::multigrid
