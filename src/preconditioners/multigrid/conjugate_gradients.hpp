// Conjugate gradients on the finest level, preconditioned by the cycle.
#pragma once

#include "backend/arena.hpp"
#include "backend/row_operations.hpp"
#include "preconditioners/multigrid/vector_passes.hpp"

namespace secant::detail::multigrid {

// p = z + beta p, where p may hold anything if beta is 0.
struct NextCgDirection {
  const float* z;
  float beta;
  float* p;
  SECANT_INLINE void operator()(std::int64_t i) const {
    p[i] = z[i] + (beta == 0 ? 0 : beta * p[i]);
  }
};

// step += alpha p and r -= alpha A p, where r is the level's right side and A p its solution.
struct TakeCgStep {
  LevelVectors level;
  const float* p;
  float alpha;
  double* step;
  SECANT_INLINE void operator()(std::int64_t i) const {
    step[i] += double(alpha) * p[i];
    level.start(i, level.right_side[i] - alpha * level.solution[i]);
  }
};

struct CgOutcome {
  int steps = 0;
  bool is_indefinite = false;  // a direction had no positive curvature
};

template <class Runner>
class ConjugateGradients {
 public:
  ConjugateGradients(const Runner& runner, Team* team, std::int64_t size)
      : runner_(runner), team_(team), size_(size) {
    memory_ = allocate_for(runner_.executor(), [&](Arena& arena) {
      step_ = arena.take<double>(size);
      search_ = arena.take<float>(size + max_block);
    });
    runner_.for_each(size + max_block, Fill<float>{search_, 0});
  }

  std::int64_t size() const { return size_; }
  std::size_t bytes() const { return size_ * (sizeof(double) + sizeof(float)); }
  // The result of `solve`. It is in double, so that later steps can mend the rounding of earlier
  // ones, which may exceed the size of a tiny element that moves far.
  const double* step() const { return step_; }

  // Minimizes step'A step / 2 - step'b from zero, for the right side b that finest().start has set,
  // and leaves the residual there. It ends at step k if that step's gain is at most `tolerance` / k
  // of the whole decrease (Nash and Sofer, 1990).
  CgOutcome solve(const Levels& levels, int most_steps, double tolerance) const {
    const LevelVectors& level = levels.finest();
    runner_.for_each(size_, Fill<double>{step_, 0});
    CgOutcome outcome;
    for (double last_rz = HUGE_VAL, decrease = 0; outcome.steps < most_steps;) {
      levels.cycle();
      const double rz = dot(level.right_side, level.solution);
      if (!(rz > 0)) break;
      runner_.for_each(size_,
                       NextCgDirection{level.solution, static_cast<float>(rz / last_rz), search_});
      levels.multiply(search_, level.solution);
      const double curvature = dot(search_, level.solution);
      outcome.is_indefinite = !(curvature > 0);
      if (outcome.is_indefinite && outcome.steps > 0) break;
      // The cycle's own step still leads downhill.
      const double alpha = outcome.is_indefinite ? 1 : rz / curvature;
      runner_.for_each(size_, TakeCgStep{level, search_, static_cast<float>(alpha), step_});
      decrease += alpha * rz;
      last_rz = rz;
      if (++outcome.steps * alpha * rz <= tolerance * decrease || outcome.is_indefinite) break;
    }
    return outcome;
  }

  double dot(const float* a, const float* b) const {
    return sum_over(team_, runner_.executor().template reduce<1, 0>(size_, Dot{a, b})[0]);
  }

 private:
  Runner runner_;
  Team* team_;
  std::int64_t size_;
  Buffer memory_;
  double* step_ = nullptr;
  float* search_ = nullptr;
};

}  // namespace secant::detail::multigrid
