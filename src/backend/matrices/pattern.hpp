// The sparsity of a matrix, on the host.
#pragma once

#include <cstdint>
#include <vector>

#include "backend/cpu/executor.hpp"
#include "backend/matrices/block_matrix.hpp"
#include "backend/ranks/links.hpp"

namespace secant::detail {

// The columns of each row.
struct Pattern {
  std::int64_t rows() const { return static_cast<std::int64_t>(offsets.size()) - 1; }
  std::int64_t entries() const { return offsets.back(); }
  std::int64_t length(std::int64_t row) const { return offsets[row + 1] - offsets[row]; }
  void end_row() { offsets.push_back(static_cast<std::int64_t>(columns.size())); }
  Rows view() const { return {rows(), entries(), offsets.data(), columns.data()}; }

  std::vector<std::int64_t> offsets{0};
  std::vector<std::int32_t> columns;  // a negative one is skipped
};

struct RowView {
  const std::int32_t *first, *last;
  const std::int32_t* begin() const { return first; }
  const std::int32_t* end() const { return last; }
};

inline RowView row_of(const Pattern& pattern, std::int64_t row) {
  const std::int32_t* columns = pattern.columns.data();
  return {columns + pattern.offsets[row], columns + pattern.offsets[row + 1]};
}

// How a matrix's rows are divided among the ranks; see shared_rows.hpp. Empty in a single process.
struct SharedRows {
  Team* team = nullptr;
  Slices owners;
  std::int64_t ghosts = 0;  // the last nodes
  // Of the ghosts whose rows this rank adds to, of the entries in those rows, and of the ghosts
  // that are columns of its own rows.
  Links rows, entries, columns;
};

// What a SparseMatrix is made from. Its members have the same meanings there.
struct SparseLayout {
  Pattern graph;
  int block = 1, near_null_count = 1;
  bool has_translations = true;
  std::vector<std::int32_t> places{};
  SharedRows shared{};
};

// The results of these four have sorted rows.

Pattern product(const CpuExecutor& threads, const Pattern& left, const Pattern& right,
                std::int64_t columns);
// If `sources` is given, it gets the position in `pattern` of each entry.
Pattern transpose(const Pattern& pattern, std::int64_t columns,
                  std::vector<std::int64_t>* sources = nullptr);
// Joins the nodes that share a group, such as a term. Each node is joined to itself.
Pattern graph_of(const CpuExecutor& threads, const Pattern& groups, std::int64_t nodes);
// The union of a square pattern, its transpose and the diagonal.
Pattern symmetrized(const CpuExecutor& threads, const Pattern& pattern);

// The number of multiplications in a product of matrices with these patterns.
double product_work(const Pattern& left, const Pattern& right);

// Cuts the edges of the nodes that have very many, and returns those nodes. A variable that a
// million terms share would otherwise serialize each product, and make the next level dense. What
// the matrix loses has low rank, so the pairs of L-BFGS soon supply it. Across ranks, a node's
// edges are counted with those of its ghosts.
std::vector<std::int32_t> isolate_hubs(Pattern& graph, Team* team = nullptr,
                                       const Links& ghosts = {});

// Numbers the nodes breadth first, so that a product with the matrix finds each node's neighbours
// in the cache. Returns each node's new number, or nothing if the present order is about as good.
// The last `ghosts` nodes keep theirs.
std::vector<std::int32_t> order_for_locality(const CpuExecutor& threads, Pattern& graph,
                                             std::int64_t ghosts = 0);

}  // namespace secant::detail
