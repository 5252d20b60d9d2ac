// Divides a mesh among MPI ranks, by METIS.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <vector>

// secant gives each rank a slice of x. So the nodes are renumbered, part after part.
struct MeshShare {
  std::vector<std::int32_t> nodes;     // the old number of each node in this rank's slice
  std::vector<std::int32_t> elements;  // the old number of each of its elements
  std::vector<std::int32_t> corners;   // of those, in the new numbers
};

// Every rank passes the whole mesh. One that is too large for that needs a parallel partitioner,
// such as ParMETIS, and secant takes its result in the same way.
MeshShare share_of_mesh(const std::vector<std::int32_t>& corners, int corners_of_element,
                        std::int32_t nodes, MPI_Comm ranks);

// The rows of an array that `wanted` names, each `width` long.
template <class T>
std::vector<T> rows_of(const T* array, const std::vector<std::int32_t>& wanted, int width = 1) {
  std::vector<T> rows;
  rows.reserve(wanted.size() * width);
  for (const std::int64_t row : wanted)
    rows.insert(rows.end(), array + row * width, array + (row + 1) * width);
  return rows;
}
