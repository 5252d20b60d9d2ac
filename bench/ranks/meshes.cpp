#include "meshes.hpp"

#include "partition.hpp"
#include "shares.hpp"

namespace secant::bench {

problems::Instance mesh_share(const std::string& energy, const std::string& mesh, bool on_gpu) {
  const MeshEnergy whole = energy == "beam" ? solid(mesh, {}) : flattening(mesh, {});
  const int d = whole.dimension;
  MeshShare share = share_of_mesh(
      *whole.corners, d + 1, static_cast<std::int32_t>(whole.start.size() / d), MPI_COMM_WORLD);
  problems::Instance own = whole.of_some(share.elements, std::move(share.corners), on_gpu);
  own.start = rows_of(whole.start.data(), share.nodes, d);
  std::vector<char> is_fixed(whole.start.size());
  for (const std::int64_t i : whole.fixed) is_fixed[i] = 1;
  is_fixed = rows_of(is_fixed.data(), share.nodes, d);
  for (std::size_t i = 0; i < is_fixed.size(); ++i) {
    if (is_fixed[i] != 0) own.fixed.push_back(std::ptrdiff_t(i));
  }
  return own;
}

}  // namespace secant::bench
