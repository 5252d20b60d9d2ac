// The curvature of an objective's own parts: their terms' Hessians, on a grid or on a graph.
#pragma once

#include "objective/curvature/grid_assembly.hpp"
#include "objective/curvature/grid_share.hpp"
#include "objective/curvature/opaque_parts.hpp"
#include "objective/curvature/term_differences.hpp"

namespace secant::detail {

template <class Runner, class Real>
class TermCurvature : public Curvature<Real> {
 public:
  void assemble(const Arrays<Real>& at, Assembly& assembly) final {
    Arrays<Real> local = at;
    local.n = halo().space.size();
    local.x = const_cast<Real*>(halo().fetch(at.x));
    local.lower = lower_, local.upper = upper_;
    assemble_terms(parts_with_terms(objective_->parts_at(local.x)), local, assembly);
    if (opaque_) opaque_->assemble(local.x);
  }

  bool adopt(const PartSum<Real>& objective) final {
    if (on_any_rank(halo().space.team(), fingerprints_of(objective) != fingerprints_)) return false;
    take(objective);
    return true;
  }

  std::string describe() const final {
    return text(source_, opaque_ ? ", and a diagonal for the parts without terms" : "");
  }
  std::size_t bytes() const override {
    return terms_->bytes() + bounds_.bytes() + (opaque_ ? 2 * arrays_.n * sizeof(Real) : 0);
  }

  const Real* diagonal() const final { return opaque_ ? opaque_->diagonal() : nullptr; }
  Real* fitted() const final { return opaque_ ? opaque_->fitted() : nullptr; }
  void fit() final {
    if (opaque_) opaque_->fit();
  }
  void forget() final {
    if (opaque_) opaque_->forget();
  }

 protected:
  TermCurvature(const Runner& runner, const Arrays<Real>& arrays, const PartSum<Real>& objective,
                const char* source)
      : runner_(runner),
        arrays_(arrays),
        source_(source),
        fingerprints_(fingerprints_of(objective)) {
    take(objective);
    for (Field<Real>* bound : {&lower_, &upper_}) {
      if (on_any_rank(halo().space.team(), bound->data != nullptr))
        bound->data = halo().fetch(bound->data, bounds_);
    }
  }

  virtual void assemble_terms(const PartList<Real>& parts, const Arrays<Real>& at,
                              Assembly& assembly) = 0;

  // Calls use(round) once the Hessians of each round of part p are computed.
  template <class Use>
  void for_rounds(std::size_t p, const PlacedPart<Real>& part, const Arrays<Real>& at,
                  const Assembly& assembly, const Use& use) const {
    const std::int64_t count = terms_->part(p).count, size = terms_->part(p).round_terms;
    for (std::int64_t first = 0; first < count; first += size) {
      const Range round{first, smaller(first + size, count)};
      terms_->compute(p, part, round, at, assembly);
      use(round);
    }
  }

  Runner runner_;
  std::optional<TermDifferences<Runner, Real>> terms_;

 private:
  auto& halo() const {
    return static_cast<HaloOn<typename Runner::Executor, Real>&>(objective_->halo());
  }

  std::vector<std::uint64_t> fingerprints_of(const PartSum<Real>& objective) const {
    const LocalSpace& space = objective.halo().space;
    std::vector<std::uint64_t> fingerprints = {space.fingerprint()};
    for (const PlacedPart<Real>& part : parts_with_terms(objective.parts_at(nullptr))) {
      fingerprints.push_back(
          form_of(part).fingerprint(part, space.size(), runner_.executor().stream()));
      fingerprints.push_back(part.offset);
    }
    return fingerprints;
  }

  void take(const PartSum<Real>& objective) {
    const PartList<Real> parts = objective.parts_at(nullptr);
    opaque_ = parts_with_terms(parts).size() == parts.size()
                  ? nullptr
                  : std::make_unique<OpaqueParts<Runner, Real>>(runner_, arrays_, objective);
    objective_ = &objective;
  }

  const Arrays<Real>& arrays_;
  const char* source_;
  std::vector<std::uint64_t> fingerprints_;
  const PartSum<Real>* objective_ = nullptr;
  std::unique_ptr<OpaqueParts<Runner, Real>> opaque_;
  Field<Real> lower_ = arrays_.lower, upper_ = arrays_.upper;  // with their ghosts
  DeviceArrays<typename Runner::Executor> bounds_{&runner_.executor()};
};

template <class Runner, class Real>
class GridCurvature final : public TermCurvature<Runner, Real> {
  using TermCurvature<Runner, Real>::terms_;

 public:
  GridCurvature(const Runner& runner, const Arrays<Real>& arrays, const PartSum<Real>& objective,
                const GridLayout& grid, MatrixStore& store)
      : TermCurvature<Runner, Real>(runner, arrays, objective, "the terms, on their grid"),
        assembler_(runner, share_of_grid(grid, objective), store) {
    const PartList<Real> parts = parts_with_terms(objective.parts_at(nullptr));
    std::vector<TermPart> terms;
    for (const PlacedPart<Real>& part : parts) {
      const WindowShape& shape = part.shape;
      terms.push_back(
          {{shape.arity(), shape.columns.size, shape.arity() == 1 ? 1 : shape.columns.stride},
           {{}, {shape, part.offset}},
           count_terms(part),
           round_size(part, parts, Runner::is_gpu)});
    }
    terms_.emplace(runner, std::move(terms));
  }

 private:
  void assemble_terms(const PartList<Real>& parts, const Arrays<Real>& at,
                      Assembly& assembly) override {
    assembler_.clear();
    for (std::size_t p = 0; p < parts.size(); ++p) {
      this->for_rounds(p, parts[p], at, assembly,
                       [&](Range round) { assembler_.add(p, terms_->hessians(p, round)); });
    }
  }

  GridAssembler<Runner> assembler_;
};

}  // namespace secant::detail
