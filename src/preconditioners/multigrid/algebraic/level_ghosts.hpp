// Moves a sparse level's numbers between the ranks. In a single process it does nothing.
#pragma once

#include "backend/matrices/pattern.hpp"
#include "backend/ranks/exchange.hpp"

namespace secant::detail::multigrid {

template <class Executor>
struct LevelGhosts {
  LevelGhosts(const Executor& executor, SharedRows links)
      : shared(std::move(links)),
        rows(&executor, shared.team, shared.rows),
        entries(&executor, shared.team, shared.entries),
        columns(&executor, shared.team, shared.columns) {}

  std::size_t bytes() const { return rows.bytes() + entries.bytes() + columns.bytes(); }
  std::int64_t nodes_of_all_ranks(const SparseMatrix& own) const {
    return shared.team != nullptr ? shared.owners.total() : own.count;
  }

  // Adds what this rank has put in its ghosts' rows to their owners'.
  void collect(const SparseMatrix& a) {
    entries.collect(a.values, a.height * a.height);
    rows.collect(a.row_sums, a.constants * a.height);
  }

  const SharedRows shared;
  Exchange<Executor, float> rows, entries, columns;
};

// Leaves a view of a pattern with its first rows alone.
inline void keep_own_rows(Rows& rows, const Pattern& pattern, std::int64_t own) {
  rows.count = own;
  rows.entries = pattern.offsets[own];
}

}  // namespace secant::detail::multigrid
