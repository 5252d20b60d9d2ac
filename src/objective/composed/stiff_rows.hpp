// The curvature of low rank that an objective's composed parts leave out of multigrid's matrix.
#pragma once

#include "backend/host_array.hpp"
#include "objective/composed/passes.hpp"
#include "objective/part_context.hpp"
#include "objective/part_sum.hpp"
#include "objective/ranks/halo.hpp"

namespace secant::detail {

template <class Executor, class Real>
class StiffRowsOn final : public StiffRows {
 public:
  // Keeps a reference to the members. A null executor only measures.
  StiffRowsOn(const Executor* executor, const Members<Real>& members, const PartContext& context,
              bool hides_more)
      : executor_(executor),
        members_(members),
        n_(context.own.size()),
        halo_(static_cast<HaloOn<Executor, Real>*>(context.halo)),
        memory_(executor) {
    int wanted = 0;
    for (const Member<Real>& member : members) wanted += member.evaluator->totals();
    hides_more_ = hides_more || wanted > most;
    rows_.resize(wanted > most ? 0 : wanted);
    for (Row& row : rows_) row = {memory_.template take<Real>(n_), memory_.template take<Real>(n_)};
  }

  std::size_t bytes() const { return memory_.bytes(); }
  bool hides_more() const override { return hides_more_; }

  int gather(const void* x) override {
    int count = 0;
    const auto keep = [&](const Real* gradient, double stiffness) {
      set(rows_[count].a, gradient + halo_->space.own().begin);
      rows_[count++].stiffness = stiffness;
    };
    if (rows_.empty()) return 0;
    const Real* local_x = halo_->fetch(static_cast<const Real*>(x));
    for (const Member<Real>& member : members_) member.evaluator->visit_stiff_rows(local_x, keep);
    return count;
  }

  void load(int k, void* to) const override { set(static_cast<Real*>(to), rows_[k].a); }
  void store(int k, const void* z) override {
    set(rows_[k].z, static_cast<const Real*>(z));
    rows_[k].az = dot(rows_[k].a, rows_[k].z);
  }

  // The two loops of L-BFGS. A row that lies in the active set has a'z = 0, and is skipped.
  void first_loop(int count, void* vector) override {
    auto* q = static_cast<Real*>(vector);
    for (int k = count - 1; k >= 0; --k) {
      Row& row = rows_[k];
      if (!(row.az > 0)) continue;
      row.alpha = dot(row.z, q) / row.az;
      add(q, -row.alpha, row.a);
    }
  }
  void second_loop(int count, void* vector) const override {
    auto* d = static_cast<Real*>(vector);
    for (int k = 0; k < count; ++k) {
      const Row& row = rows_[k];
      if (row.az > 0)
        add(d, row.alpha / (1 + row.stiffness * row.az) - dot(row.a, d) / row.az, row.z);
    }
  }

 private:
  // Each row costs two vectors, and a cycle for each matrix.
  static constexpr int most = 32;

  struct Row {
    Real *a, *z;
    double stiffness = 0, az = 0, alpha = 0;
  };

  double dot(const Real* u, const Real* v) const {
    return sum_over(halo_->space.team(),
                    executor_->template reduce<1, 0>(n_, AddProducts<Real>{u, v})[0]);
  }
  void set(Real* to, const Real* u) const {
    executor_->for_each(n_, AddTwoMultiples<Real>{0, 1, 0, to, u, u});
  }
  void add(Real* to, double factor, const Real* u) const {
    executor_->for_each(n_, AddTwoMultiples<Real>{1, Real(factor), 0, to, u, u});
  }

  const Executor* executor_;
  const Members<Real>& members_;
  std::int64_t n_;
  HaloOn<Executor, Real>* halo_;
  DeviceArrays<Executor> memory_;
  std::vector<Row> rows_;
  bool hides_more_ = false;
};

}  // namespace secant::detail
