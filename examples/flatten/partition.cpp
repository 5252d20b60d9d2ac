#include "partition.hpp"

#include <metis.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace {

// The part of each node. METIS makes the parts about equal, and cuts few edges.
std::vector<int> parts_by_metis(const std::vector<std::int32_t>& corners, int corners_of_element,
                                idx_t nodes, idx_t parts) {
  auto elements = static_cast<idx_t>(corners.size() / corners_of_element);
  std::vector<idx_t> offsets(elements + 1), index(corners.begin(), corners.end()),
      of_element(elements), of_node(nodes);
  for (idx_t e = 0; e <= elements; ++e) offsets[e] = e * corners_of_element;
  idx_t cut = 0;
  if (parts > 1 &&
      METIS_PartMeshNodal(&elements, &nodes, offsets.data(), index.data(), nullptr, nullptr, &parts,
                          nullptr, nullptr, &cut, of_element.data(), of_node.data()) != METIS_OK) {
    throw std::runtime_error("METIS could not partition the mesh");
  }
  return {of_node.begin(), of_node.end()};
}

}  // namespace

MeshShare share_of_mesh(const std::vector<std::int32_t>& corners, int corners_of_element,
                        std::int32_t nodes, MPI_Comm ranks) {
  int rank = 0, count = 0;
  MPI_Comm_rank(ranks, &rank);
  MPI_Comm_size(ranks, &count);
  std::vector<int> part = rank == 0 ? parts_by_metis(corners, corners_of_element, nodes, count)
                                    : std::vector<int>(nodes);
  MPI_Bcast(part.data(), nodes, MPI_INT, 0, ranks);

  std::vector<std::int32_t> order(nodes), new_number(nodes);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::int32_t a, std::int32_t b) { return part[a] < part[b]; });
  MeshShare share;
  for (std::int32_t k = 0; k < nodes; ++k) {
    new_number[order[k]] = k;
    if (part[order[k]] == rank) share.nodes.push_back(order[k]);
  }
  // An element may go to any rank. That of its first corner has most of the others too.
  for (std::size_t first = 0; first < corners.size(); first += corners_of_element) {
    if (part[corners[first]] != rank) continue;
    share.elements.push_back(static_cast<std::int32_t>(first / corners_of_element));
    for (int k = 0; k < corners_of_element; ++k)
      share.corners.push_back(new_number[corners[first + k]]);
  }
  return share;
}
