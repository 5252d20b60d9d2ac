// The terms' Hessians in a sparse matrix, with the rigid motions of its nodes.
#pragma once

#include "backend/stopwatch.hpp"
#include "objective/curvature/mesh_assembly.hpp"
#include "objective/curvature/rest_shape.hpp"
#include "objective/curvature/rigid_motions.hpp"
#include "objective/curvature/term_curvature.hpp"

namespace secant::detail {

template <class Runner, class Real>
class MeshCurvature final : public TermCurvature<Runner, Real> {
  using TermCurvature<Runner, Real>::terms_;
  using TermCurvature<Runner, Real>::runner_;

 public:
  MeshCurvature(const Runner& runner, const CpuExecutor& threads, const Arrays<Real>& arrays,
                const PartSum<Real>& objective, const char* source, MatrixStore& store)
      : TermCurvature<Runner, Real>(runner, arrays, objective, source) {
    const PartList<Real> parts = parts_with_terms(objective.parts_at(nullptr));
    const LocalSpace& space = objective.halo().space;
    MeshStructure mesh =
        structure_of(threads, list_terms(parts, space.size(), runner.executor().stream()), space);
    team_ = space.team();
    shared_nodes_ = mesh.layout.shared.rows;
    main_part_ = mesh.main_part;
    has_hubs_ = on_any_rank(team_, !mesh.is_hub.empty());
    const auto round_terms = [&](std::size_t p) {
      return round_size(parts[p], parts, Runner::is_gpu);
    };
    assembler_.emplace(runner, threads, std::move(mesh), round_terms, space.own(), store);
    std::vector<TermPart> terms;
    for (std::size_t p = 0; p < parts.size(); ++p) {
      const MeshGroups groups = assembler_->groups(p);
      terms.push_back({groups.layout, {groups, {}}, count_terms(parts[p]), round_terms(p)});
    }
    terms_.emplace(runner, std::move(terms));
  }

  std::size_t bytes() const override {
    return TermCurvature<Runner, Real>::bytes() + assembler_->bytes() + (rest_ ? rest_bytes() : 0);
  }

  bool is_whole() const override { return this->diagonal() == nullptr && !has_hubs_; }

  void save(Choices& choices) const override {
    std::vector<float> rest(rest_ ? matrix().unknowns() : 0);
    if (rest_) runner_.executor().copy(rest.data(), rest_.get(), rest_bytes());
    choices.put(std::vector<std::int32_t>{has_looked_for_rest_});
    choices.put(rest);
  }
  void restore(Choices& choices) override {
    has_looked_for_rest_ = choices.take() == std::vector<std::int32_t>{1};
    keep_rest(choices.take<float>());
  }

 private:
  const SparseMatrix& matrix() const { return assembler_->matrix(); }
  std::size_t rest_bytes() const { return matrix().unknowns() * sizeof(float); }
  bool has_rotations() const { return matrix().near_null_count > matrix().height; }

  void assemble_terms(const PartList<Real>& parts, const Arrays<Real>& at,
                      Assembly& assembly) override {
    if (!has_looked_for_rest_ && has_rotations()) look_for_rest(parts[main_part_], at, assembly);
    has_looked_for_rest_ = true;
    assembler_->clear();
    for (std::size_t p = 0; p < parts.size(); ++p) {
      this->for_rounds(p, parts[p], at, assembly,
                       [&](Range round) { assembler_->add(p, terms_->blocks(p, round)); });
    }
    assembler_->finish();

    const std::int32_t* variables = parts.empty() ? nullptr : assembler_->groups(0).variables;
    const auto* rest = static_cast<const float*>(rest_.get());
    Positions<Real> positions{at.x, at.n, variables, rest, 1 / assembly.unit_of_x, 0};
    if (team_ != nullptr && has_rotations()) share_origin(positions);
    if (has_rest_) {
      // The matrix still holds this rank's terms alone, so the ranks' energies add up.
      const MeasureRotations<Real> measure{
          matrix(), {at.x, at.n, variables, rest, 0, 1}, positions};
      const auto [of_rest, of_x] = best_combination(
          over_ranks(team_, runner_.executor().template reduce<6, 0>(matrix().count, measure)));
      positions.of_x *= of_x;
      positions.of_rest = of_rest;
    }
    runner_.for_variables(matrix().unknowns(), SetRigidMotions<Real>{matrix(), positions});
  }

  // Takes the mean of the ranks' first nodes.
  void share_origin(Positions<Real>& positions) const {
    std::array<double, 4> sums{0, 0, 0, matrix().count > 0 ? 1.0 : 0.0};
    for (std::int32_t c = 0; c < matrix().height && matrix().count > 0; ++c) {
      std::int32_t i = c;
      Real coordinate = 0;
      if (positions.variables != nullptr)
        runner_.executor().copy(&i, positions.variables + c, sizeof i);
      if (i < positions.n) runner_.executor().copy(&coordinate, positions.x + i, sizeof coordinate);
      sums[c] = coordinate;
    }
    sums = over_ranks(team_, sums);
    positions.has_origin = true;
    for (int c = 0; c < 3; ++c) positions.origin[c] = sums[c] / sums[3];
  }

  void look_for_rest(const PlacedPart<Real>& part, Arrays<Real> at, Assembly assembly) {
    const Stopwatch watch(this->set_up_seconds);
    const TermPart& terms = terms_->part(main_part_);
    at.x = nullptr;
    assembly.majorizer_weight = 0;
    assembly.projection = Projection::none;
    std::vector<float> copy;
    const auto hessians = [&](Range round) {
      terms_->compute(main_part_, part, round, at, assembly);
      TermBlocks blocks = terms_->blocks(main_part_, round);
      if (!Runner::is_gpu) return blocks;
      copy.resize(round.size() * terms.layout.arity * terms.layout.arity);
      runner_.executor().copy(copy.data(), std::exchange(blocks.numbers, copy.data()),
                              copy.size() * sizeof(float));
      return blocks;
    };
    const auto list = [&] {
      MeshTerms listed{terms.layout, std::vector<std::int32_t>(terms.count * terms.layout.nodes())};
      runner_.executor().copy(listed.firsts.data(), terms.variables.groups.firsts,
                              listed.firsts.size() * sizeof(std::int32_t));
      return listed;
    };
    keep_rest(find_rest_shape(
        {terms.count, terms.round_terms, matrix().count, hessians, list, team_, shared_nodes_}));
  }

  void keep_rest(const std::vector<float>& rest) {
    rest_ = nullptr;
    const bool fits = has_rotations() && rest.size() * sizeof(float) == rest_bytes();
    has_rest_ = !on_any_rank(team_, !fits);
    if (!has_rest_) return;
    rest_ = runner_.executor().allocate(rest_bytes());
    runner_.executor().copy(rest_.get(), rest.data(), rest_bytes());
  }

  std::optional<MeshAssembler<Runner>> assembler_;
  std::size_t main_part_ = 0;
  bool has_hubs_ = false, has_looked_for_rest_ = false, has_rest_ = false;
  Team* team_ = nullptr;
  Links shared_nodes_;
  Buffer rest_;  // from RestShape, or null
};

}  // namespace secant::detail
