// nodes and elements: terms whose variables an index names.
#include "backend/errors.hpp"
#include "objective/forms.hpp"
#include "objective/mesh/renumbered_mesh.hpp"
#include "objective/parts.hpp"
#include "objective/ranks/local_space.hpp"

namespace secant::detail {
namespace {

template <class Real>
class MeshForm final : public Form<Real> {
 public:
  void fit(PlacedPart<Real>& part, std::int64_t /*n*/) const override {
    const std::int64_t count = mesh(part).count;
    if (count < 0) refuse("the count of elements is ", count, "; it must be at least 0");
  }

  std::string describe(const PlacedPart<Real>& /*part*/) const override { return "a mesh"; }

  void name_reads(const PlacedPart<Real>& part, const PartContext& whole,
                  LocalSpace& space) const override {
    const MeshIndex index = read_index(part, whole);
    space.read_groups(index.nodes.view, index.count * index.term_nodes, index.node_size,
                      part.offset);
  }
  void localize(PlacedPart<Real>& part, const PartContext& whole,
                const LocalSpace& space) const override {
    const MeshIndex index = read_index(part, whole);
    part.part = renumbered(part, space.renumber(index.nodes.view, index.count * index.term_nodes,
                                                index.node_size, part.offset));
    part.offset = index.count > 0 ? space.local_offset(part.offset, index.node_size) : 0;
  }

  std::optional<TermSet> terms(const PlacedPart<Real>& part) const override {
    return TermSet{mesh(part).count, mesh(part).arity, mesh(part).is_functor()};
  }

  std::vector<std::int64_t> list_indices(const PlacedPart<Real>& part, std::int64_t n,
                                         void* stream) const override {
    const MeshIndex index = index_of(part, n, stream);
    std::vector<std::int64_t> indices = room_for_indices(index.count, mesh(part).arity);
    const int node_size = mesh(part).node_size;
    for (std::int64_t i = 0; i < index.count * index.term_nodes; ++i) {
      const std::int64_t first = part.offset + index.nodes.view[i] * node_size;
      for (int d = 0; d < node_size; ++d) indices[i * node_size + d] = first + d;
    }
    return indices;
  }

  TermGroups list_groups(const PlacedPart<Real>& part, std::int64_t n,
                         void* stream) const override {
    const MeshIndex index = index_of(part, n, stream);
    TermGroups groups{mesh(part).arity, mesh(part).node_size, {}};
    groups.firsts.resize(index.count * index.term_nodes);
    for (std::int64_t i = 0; i < index.count * index.term_nodes; ++i) {
      groups.firsts[i] =
          static_cast<std::int32_t>(part.offset + index.nodes.view[i] * groups.group);
    }
    return groups;
  }

  std::uint64_t fingerprint(const PlacedPart<Real>& part, std::int64_t n,
                            void* stream) const override {
    return index_of(part, n, stream).fingerprint();
  }

  void differentiate(const PlacedPart<Real>& part, const TermBatch<Real>& batch) const override {
    mesh(part).differentiate(batch);
  }

 private:
  static MeshIndex index_of(const PlacedPart<Real>& part, std::int64_t n, void* stream) {
    PartContext context{{n}};
    context.stream = stream;
    return read_index(part, context);
  }
  static const MeshPart<Real>& mesh(const PlacedPart<Real>& part) {
    return part.template as<MeshPart<Real>>();
  }
};

}  // namespace

template <class Real>
const Form<Real>& mesh_form() {
  static const MeshForm<Real> form;
  return form;
}
template FormGetter<float> mesh_form<float>;
template FormGetter<double> mesh_form<double>;

}  // namespace secant::detail
