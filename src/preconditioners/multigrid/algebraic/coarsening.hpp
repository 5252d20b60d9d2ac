// The host's share of smoothed aggregation: the aggregates, and the sparsity of every matrix. They
// are planned once, so that a renewal of the levels only adds numbers into known places.
#pragma once

#include <optional>

#include "backend/choices.hpp"
#include "backend/matrices/pattern.hpp"

namespace secant::detail::multigrid {

struct Connections {
  std::vector<float> strengths;  // of each entry of the graph, from InvertSmoother
  std::vector<bool> is_free;     // false for a node whose rows are all excluded
};

// From one level to the next.
struct Coarsening {
  // These depend on the matrix's values.
  std::int64_t count = 0;
  std::vector<std::int32_t> aggregate_of;  // -1 for a node with no connections
  Pattern p;                               // of the prolongator

  // These follow from them.
  Pattern members, p_transposed, pa, coarse;  // the last two are of P'A and of P'AP
  std::vector<std::int64_t> p_sources;        // for each entry of P', its place in P
  std::vector<std::uint8_t> slots;            // as in SmoothProlongator

  // Only across ranks. The aggregates are then numbered as the next level's nodes, and P has rows
  // for the ghosts too.
  SharedRows shared;  // of `coarse`
  Links p_entries;
  Choices saved;  // the aggregates and P as the rank chose them, before that numbering
};

struct NextLevel {
  bool grows;  // whether its blocks are larger. Its aggregates are then larger too.
  // Its nodes go to fewer ranks, for as long as each has at most so many.
  std::int64_t most_gathered;
};

// Takes the aggregates and P's pattern from `saved`, if the next there suit the graph. Returns
// nothing if no two nodes are coupled.
std::optional<Coarsening> coarsen(const CpuExecutor& threads, const Pattern& graph,
                                  const SharedRows& shared, const Connections& connections,
                                  NextLevel next, Choices& saved);

inline void save_aggregation(const std::vector<std::int32_t>& aggregate_of, const Pattern& p,
                             Choices& choices) {
  std::vector<std::int32_t> lengths(p.rows());
  for (std::int64_t i = 0; i < p.rows(); ++i) lengths[i] = static_cast<std::int32_t>(p.length(i));
  choices.put(aggregate_of);
  choices.put(lengths);
  choices.put(p.columns);
}

}  // namespace secant::detail::multigrid
