// Finds the nodes and the graph of some terms, on the host.
#pragma once

#include "backend/matrices/pattern.hpp"
#include "objective/curvature/term_hessians.hpp"
#include "objective/form.hpp"
#include "objective/ranks/local_space.hpp"

namespace secant::detail {

// A part's terms, by the unknowns of a SparseMatrix. The layout has as many channels as a node has
// variables, or else one, if the terms do not read whole nodes.
struct MeshTerms {
  TermLayout layout;
  std::vector<std::int32_t> firsts;  // the first unknown of each term's nodes, or -1 for zeros

  std::int64_t count() const { return static_cast<std::int64_t>(firsts.size()) / layout.nodes(); }
};

// MeshTerms in the device's memory.
struct MeshGroups {
  SECANT_INLINE std::int64_t variable(std::int64_t unknown) const {
    return variables == nullptr ? unknown : variables[unknown];
  }

  TermLayout layout;
  const std::int32_t* firsts = nullptr;
  const std::int32_t* variables = nullptr;  // the inverse of SparseMatrix::places
};

struct MeshStructure {
  SparseLayout layout;
  std::vector<MeshTerms> parts;
  std::size_t main_part = 0;  // which has the most couplings, and gave the size of a node
  std::vector<bool> is_hub;   // for each node, or empty if isolate_hubs found none
};

// A node is variables that the terms always read together, wherever they are in x. Across ranks
// they must have one owner, and the layout has a place for each of the space's variables, or -1.
MeshStructure structure_of(const CpuExecutor& threads, std::vector<TermGroups> parts,
                           const LocalSpace& space);

// Renumbers a layout's nodes by order_for_locality, and returns their new numbers, if it does.
std::vector<std::int32_t> reorder(const CpuExecutor& threads, SparseLayout& layout, std::int64_t n);

// Refuses a count of variables or terms above most_sparse_count.
void require_32_bits(std::int64_t count, const char* what);

// Each variable of a node gives one translation. Nodes of two or three variables may be points, so
// their rotations are added. If they are not points, the extra vectors only cost time.
SECANT_INLINE int rigid_motions(int block) { return block == 2 ? 3 : block == 3 ? 6 : block; }

}  // namespace secant::detail
