#include "backend/matrices/pattern.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "backend/ranks/exchange.hpp"

namespace secant::detail {
namespace {

// Collects the columns of a row, which come in any order and more than once.
class RowBuilder {
 public:
  explicit RowBuilder(std::int64_t columns) : last_row_(columns, -1), found_(columns + 1) {}

  void add(std::int32_t column) {
    if (column < 0) return;
    found_[count_] = column;
    count_ += last_row_[column] != row_ ? 1 : 0;  // a branch here would be mispredicted
    last_row_[column] = row_;
  }
  void add(RowView columns) {
    for (const std::int32_t column : columns) add(column);
  }
  // Appends the row, and returns its length.
  std::int64_t end_row(std::vector<std::int32_t>& columns) {
    std::sort(found_.begin(), found_.begin() + count_);
    columns.insert(columns.end(), found_.begin(), found_.begin() + count_);
    ++row_;
    return std::exchange(count_, 0);
  }

 private:
  std::int32_t row_ = 0;
  std::int64_t count_ = 0;
  std::vector<std::int32_t> last_row_, found_;
};

// The pattern whose row i has what add_row(i, builder) adds.
template <class AddRow>
Pattern build_rows(const CpuExecutor& threads, std::int64_t rows, std::int64_t columns,
                   const AddRow& add_row) {
  Pattern pattern;
  pattern.offsets.resize(rows + 1);
  std::vector<std::vector<std::int32_t>> of_chunk(threads.threads());
  threads.for_chunks(rows, threads.threads(), [&](int, int chunk, Range some) {
    RowBuilder builder(columns);
    for (std::int64_t i = some.begin; i < some.end; ++i) {
      add_row(static_cast<std::int32_t>(i), builder);
      pattern.offsets[i + 1] = builder.end_row(of_chunk[chunk]);
    }
  });
  std::partial_sum(pattern.offsets.begin(), pattern.offsets.end(), pattern.offsets.begin());
  pattern.columns.reserve(pattern.entries());
  for (const auto& some : of_chunk) {
    pattern.columns.insert(pattern.columns.end(), some.begin(), some.end());
  }
  return pattern;
}

std::vector<std::int32_t> breadth_first(const Pattern& graph, std::int64_t own) {
  std::vector<std::int32_t> order;
  order.reserve(graph.rows());
  std::vector<bool> is_seen(graph.rows());
  const auto visit = [&](std::int32_t node) {
    if (node >= own || is_seen[node]) return;
    is_seen[node] = true;
    order.push_back(node);
  };
  for (std::int32_t seed = 0, next = 0; seed < own; ++seed) {
    for (visit(seed); next < static_cast<std::int32_t>(order.size()); ++next) {
      for (const std::int32_t j : row_of(graph, order[next])) visit(j);
    }
  }
  for (auto ghost = static_cast<std::int32_t>(own); ghost < graph.rows(); ++ghost)
    order.push_back(ghost);
  return order;
}

}  // namespace

Pattern product(const CpuExecutor& threads, const Pattern& left, const Pattern& right,
                std::int64_t columns) {
  return build_rows(threads, left.rows(), columns, [&](std::int32_t i, RowBuilder& row) {
    for (const std::int32_t k : row_of(left, i)) row.add(row_of(right, k));
  });
}

double product_work(const Pattern& left, const Pattern& right) {
  std::int64_t work = 0;
  for (const std::int32_t k : left.columns) work += right.length(k);
  return static_cast<double>(work);
}

Pattern transpose(const Pattern& pattern, std::int64_t columns,
                  std::vector<std::int64_t>* sources) {
  Pattern result;
  result.offsets.assign(columns + 1, 0);
  for (const std::int32_t column : pattern.columns) {
    if (column >= 0) ++result.offsets[column + 1];
  }
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  result.columns.resize(result.entries());
  if (sources != nullptr) sources->resize(result.entries());
  std::vector<std::int64_t> next = result.offsets;
  for (std::int64_t i = 0; i < pattern.rows(); ++i) {
    for (std::int64_t entry = pattern.offsets[i]; entry < pattern.offsets[i + 1]; ++entry) {
      if (pattern.columns[entry] < 0) continue;
      const std::int64_t place = next[pattern.columns[entry]]++;
      result.columns[place] = static_cast<std::int32_t>(i);
      if (sources != nullptr) (*sources)[place] = entry;
    }
  }
  return result;
}

Pattern graph_of(const CpuExecutor& threads, const Pattern& groups, std::int64_t nodes) {
  const Pattern groups_of = transpose(groups, nodes);
  return build_rows(threads, nodes, nodes, [&](std::int32_t i, RowBuilder& row) {
    row.add(i);
    for (const std::int32_t group : row_of(groups_of, i)) row.add(row_of(groups, group));
  });
}

Pattern symmetrized(const CpuExecutor& threads, const Pattern& pattern) {
  const Pattern transposed = transpose(pattern, pattern.rows());
  return build_rows(threads, pattern.rows(), pattern.rows(), [&](std::int32_t i, RowBuilder& row) {
    row.add(i);
    row.add(row_of(pattern, i));
    row.add(row_of(transposed, i));
  });
}

std::vector<std::int32_t> isolate_hubs(Pattern& graph, Team* team, const Links& ghosts) {
  // No node of a mesh comes near either figure.
  constexpr std::int64_t fewest_edges = 256, times_the_mean = 16;
  const auto [entries, rows] = over_ranks<2>(team, {double(graph.entries()), double(graph.rows())});
  const auto mean = static_cast<std::int64_t>(entries / std::max(rows, 1.0));
  std::vector<std::int64_t> edges(graph.rows());
  for (std::int64_t i = 0; i < graph.rows(); ++i) edges[i] = graph.length(i);
  host_exchange<std::int64_t>(team, ghosts).add_up(edges.data());
  const std::int64_t limit = std::max(fewest_edges, times_the_mean * mean);
  std::vector<std::int32_t> hubs;
  for (std::int32_t i = 0; i < graph.rows(); ++i) {
    if (edges[i] > limit) hubs.push_back(i);
  }
  if (hubs.empty()) return hubs;
  Pattern kept;
  for (std::int64_t i = 0; i < graph.rows(); ++i) {
    for (const std::int32_t j : row_of(graph, i)) {
      if (j == i || std::max(edges[i], edges[j]) <= limit) kept.columns.push_back(j);
    }
    kept.end_row();
  }
  graph = std::move(kept);
  return hubs;
}

std::vector<std::int32_t> order_for_locality(const CpuExecutor& threads, Pattern& graph,
                                             std::int64_t ghosts) {
  const std::int64_t own = graph.rows() - ghosts;
  const std::vector<std::int32_t> order = breadth_first(graph, own);
  std::vector<std::int32_t> numbers(order.size());
  for (std::int32_t k = 0; k < graph.rows(); ++k) numbers[order[k]] = k;
  double span_before = 0, span_after = 0;  // of the edges of some of the nodes
  for (std::int64_t i = 0; i < own; i += 1 + own / 10'000) {
    for (const std::int32_t j : row_of(graph, i)) {
      if (j >= own) continue;
      span_before += static_cast<double>(std::abs(i - j));
      span_after += std::abs(numbers[i] - numbers[j]);
    }
  }
  if (span_before <= 2 * span_after) return {};
  graph = build_rows(threads, graph.rows(), graph.rows(), [&](std::int32_t i, RowBuilder& row) {
    for (const std::int32_t j : row_of(graph, order[i])) row.add(numbers[j]);
  });
  return numbers;
}

}  // namespace secant::detail
