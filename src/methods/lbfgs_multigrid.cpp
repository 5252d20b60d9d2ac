#include "methods/lbfgs_multigrid.hpp"

#include <algorithm>

#include "backend/errors.hpp"
#include "methods/matrix_policy.hpp"
#include "methods/preconditioned_lbfgs.hpp"

namespace secant::detail {
namespace {

// The initial inverse Hessian is gamma M. If M is made of the terms it has the right scale, so a
// gamma above this limit is an accident of one pair.
constexpr double largest_gamma = 2;
// The unit of x grows by this factor while the matrix has no curvature; see coarsen_or_widen.
constexpr double widening = 256;
constexpr int most_widenings = 2;

std::vector<std::int32_t> counts_of(MultigridState state) {
  std::vector<std::int32_t> counts;
  state.for_each_count([&](auto field) { counts.push_back(static_cast<std::int32_t>(field)); });
  return counts;
}

class Identity final : public Preconditioner {
 public:
  explicit Identity(Backend& backend) : backend_(backend) {}

  double curvature(const StoredPair& pair) override { return pair.yy / pair.sy; }
  double apply(const Combination& q, const Columns& columns, double* products) override {
    return backend_.form_direction(q, nullptr, columns, products);
  }

 private:
  Backend& backend_;
};

class LbfgsMultigrid final : public PreconditionedModel {
 public:
  LbfgsMultigrid(const Options& options, const MethodSpec& spec, Backend& backend,
                 std::shared_ptr<Multigrid> multigrid, const Plan& plan, std::int64_t whole_n)
      : PreconditionedModel(options, spec, backend),
        m_(std::move(multigrid)),
        plan_(plan),
        whole_n_(whole_n) {}

  void restart() override {
    history_.clear();
    m_->restart();
    state_ = {};
  }

  // Called after a failed line search. The next search uses a new matrix with majorizer weight 1.
  // If that one fails too, plain L-BFGS takes over.
  void reset() override {
    const bool was_majorized = history_.pairs() == 0 && state_.age == 0 && !state_.uses_interior &&
                               state_.assembly.majorizer_weight == 1;
    if (was_majorized && !is_plain()) policy_.fall_back();
    history_.clear();
    state_.uses_interior = false;
    policy_.grow_cautious();
    state_.projected_left = std::max(state_.projected_left, 1);
  }
  bool is_fresh() const override { return is_plain() && history_.pairs() == 0; }

  // A second call at the same point gives the same step, as a resumed run needs.
  Proposal propose(const Point& at, double /*radius*/) override {
    trials_ = 0;
    if (!is_plain()) {
      const Proposal proposal = step_with_matrix(at);
      if (proposal.slope < 0 && std::isfinite(proposal.slope)) return proposal;
      policy_.fall_back();
      history_.clear();
    }
    const bool has_pair = history_.pairs() > 0;
    return step_from(identity_,
                     1 / (has_pair ? identity_.curvature(newest_pair()) : at.fresh_sigma()));
  }

  void place_on_chord(double length) override { m_->place(length); }
  void observe(const Measurement& /*trial*/) override { ++trials_; }

  void learn(const Step& step) override {
    PreconditionedModel::learn(step);
    if (is_plain()) {
      state_.plain_steps_left -= 1;
      state_.plain_steps_taken += 1;
      return;
    }
    const bool is_cut = step.alpha < 1 && !(std::isfinite(options_.max_step) && trials_ == 1);
    const bool has_pair = history_.pairs() > 0 && newest_pair().sy == step.to.sums.sy;
    policy_.judge({step, is_cut, has_pair ? std::optional(newest_pair()) : std::nullopt});
    if (spec_.is_constrained) {
      const double changes = m_->count_active_set_changes();
      if (changes > 0) is_coarsened_ = false;
      policy_.track_active_set(changes);
    }
    if (state_.is_outdated) m_->fit_diagonal();
  }

  std::string describe() const override { return m_->describe(); }
  std::size_t bytes() const override { return m_->bytes(); }
  double take_set_up_seconds() override { return m_->take_set_up_seconds(); }

  void follow(const Function& objective) override {
    m_->follow(objective);
    state_.is_outdated = true;
  }

  std::vector<StateBlock> own_state() override {
    state_.for_each_number([to = saved_.data()](double field) mutable { *to++ = field; });
    std::vector<StateBlock> blocks = {{saved_.data(), MultigridState::numbers, sizeof(double)}};
    for (void* vector : m_->kept_vectors()) blocks.push_back({vector, plan_.n, plan_.real_bytes});
    return blocks;
  }
  std::vector<std::int32_t> choices() const override {
    const std::vector<std::int32_t> counts = counts_of(state_);
    if (!m_->is_algebraic() || (!m_->has_choices() && counts == counts_of({}))) return {};
    Choices choices;
    choices.put(counts);
    m_->save(choices);
    return choices.words();
  }
  void restore(const std::vector<std::int32_t>& words) override {
    state_ = {};
    state_.for_each_number([from = saved_.data()](auto& field) mutable { field = *from++; });
    Choices choices(words);
    state_.for_each_count([counts = choices.take(), next = std::size_t{0}](auto& field) mutable {
      if (next == counts.size()) return;
      field = static_cast<std::decay_t<decltype(field)>>(
          std::clamp(counts[next++], 0, MultigridState::most_count));
    });
    m_->restore(std::move(choices));
    is_assembled_ = false;
    // The file may have been altered, and max_step may have been set since it was saved.
    if (!spec_.is_constrained || std::isfinite(options_.max_step)) state_.uses_interior = false;
  }

  std::string remarks() const override {
    if (!(state_.plain_steps_taken > 0)) return {};
    return text(
        options_.hessian
            ? " The matrix given as hessian was not positive, not finite or unlike f's curvature"
            : " The matrix of lbfgs-multigrid was useless or not finite",
        ", so plain L-BFGS took ", state_.plain_steps_taken, " of the steps.");
  }

 private:
  double next_sigma(double /*sigma*/) override { return 1; }

  bool is_plain() const { return state_.plain_steps_left > 0; }

  // The proposal's slope is 0 if the matrix has no curvature.
  Proposal step_with_matrix(const Point& at) {
    if (state_.is_outdated) {
      policy_.start_matrix(at, whole_n_);
      m_->anchor_at_x();
      is_assembled_ = false;
    }
    if (!is_assembled_) {
      m_->assemble(state_.assembly);
      is_assembled_ = true;
      is_coarsened_ = false;
    }
    if (state_.uses_interior) {
      is_coarsened_ = false;
      const double gamma = options_.hessian && state_.gamma > 0 ? state_.gamma : 1;
      Proposal proposal{nullptr, m_->solve_within_bounds(gamma)};
      proposal.is_chord = true;
      if (proposal.slope < 0) return proposal;
      state_.uses_interior = false;
    }
    if (!is_coarsened_) {
      if (!coarsen_or_widen()) return {};
      stiffened_.renew(m_->kept_vectors()[0]);  // the x of the matrix
    }
    is_coarsened_ = true;
    if (history_.pairs() == 0) state_.gamma = 1;
    if (!(state_.gamma > 0)) measure_gamma();
    Proposal proposal = step_from(stiffened_, state_.gamma);
    if (m_->is_indefinite() && state_.assembly.projection == Projection::none) {
      policy_.project_for_a_while();
      return step_with_matrix(at);
    }
    proposal.is_newton = m_->is_algebraic();
    proposal.has_no_scale = options_.hessian && history_.pairs() == 0;
    return proposal;
  }

  // gamma is s'y / y'My, or where M takes several cycles, the cheaper s'As / s'y.
  void measure_gamma() {
    const StoredPair pair = newest_pair();
    const bool takes_cycles = m_->is_algebraic() && !stiffened_.may_have_rows();
    const double gamma = takes_cycles ? m_->fit(pair).gamma : 1 / stiffened_.curvature(pair);
    const bool is_valid = gamma > 0 && std::isfinite(gamma);
    state_.gamma = !is_valid ? 1 : options_.hessian ? gamma : std::min(gamma, largest_gamma);
  }

  // Builds the coarse levels, and returns whether the matrix has curvature. Terms such as
  // |grad u|^4 have none at a flat start, but do nearby. A larger unit of x lengthens the finite
  // differences until they see it, and the matrix then resembles a Laplacian. That is not tried
  // under bounds, which a longer difference could cross, or with the user's own Hessian.
  bool coarsen_or_widen() {
    for (int widenings = 0; !m_->coarsen(); ++widenings) {
      if (widenings == most_widenings || spec_.is_constrained || options_.hessian) return false;
      state_.assembly.unit_of_x *= widening;
      m_->assemble(state_.assembly);
    }
    return true;
  }

  std::shared_ptr<Multigrid> m_;
  Stiffened stiffened_{*m_, backend_};
  Identity identity_{backend_};
  Plan plan_;
  std::int64_t whole_n_;  // on all ranks
  MatrixPolicy policy_{options_, *m_, stiffened_, history_};
  MultigridState& state_ = policy_.state;
  std::array<double, MultigridState::numbers> saved_{};
  bool is_assembled_ = false, is_coarsened_ = false;
  int trials_ = 0;  // of this step, with a finite gradient
};

}  // namespace

std::unique_ptr<Model> make_lbfgs_multigrid(const Options& options, const MethodSpec& spec,
                                            Backend& backend, std::shared_ptr<Multigrid> multigrid,
                                            const Plan& plan, std::int64_t whole_n) {
  return std::make_unique<LbfgsMultigrid>(options, spec, backend, std::move(multigrid), plan,
                                          whole_n);
}

}  // namespace secant::detail
