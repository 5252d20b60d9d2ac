// A mesh part's terms with another index, as a rank numbers its nodes.
#pragma once

#include "objective/indexed/given_arrays.hpp"
#include "objective/mesh/mesh_index.hpp"

namespace secant::detail {

// Base is MeshPart or GpuMeshPart.
template <class Real, class Base>
class RenumberedMesh : public Base {
 public:
  RenumberedMesh(const PlacedPart<Real>& terms, GivenArray index)
      : Base(terms.template as<Base>()), terms_(terms), index_(std::move(index)) {}

  void list_indices(std::int64_t* indices, void* /*stream*/) const override {
    with_numbers(index_, [&](const auto* numbers) { std::copy_n(numbers, index_.size, indices); });
  }
  std::optional<GivenArray> index_array() const override { return index_; }
  void differentiate(const TermBatch<Real>& batch) const override { terms().differentiate(batch); }

 protected:
  const Base& terms() const { return terms_.template as<Base>(); }

 private:
  PlacedPart<Real> terms_;
  GivenArray index_;
};

template <class Real>
struct RenumberedCpuMesh final : RenumberedMesh<Real, MeshPart<Real>> {
  using RenumberedMesh<Real, MeshPart<Real>>::RenumberedMesh;
  bool is_functor() const override { return this->terms().is_functor(); }
};

template <class Real>
struct RenumberedGpuMesh final : RenumberedMesh<Real, GpuMeshPart<Real>> {
  using RenumberedMesh<Real, GpuMeshPart<Real>>::RenumberedMesh;
  void run_patches(const PatchLaunch<Real>& launch) const override {
    this->terms().run_patches(launch);
  }
};

// The index is in host memory.
template <class Real>
std::shared_ptr<const Part<Real>> renumbered(const PlacedPart<Real>& terms,
                                             const GivenArray& index) {
  if (terms.part->processor == Processor::gpu && terms.template as<MeshPart<Real>>().is_functor()) {
    return std::make_shared<RenumberedGpuMesh<Real>>(terms, index);
  }
  return std::make_shared<RenumberedCpuMesh<Real>>(terms, index);
}

}  // namespace secant::detail
