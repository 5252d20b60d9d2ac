#include "backend/matrices/shared_rows.hpp"

#include <algorithm>

#include "backend/errors.hpp"

namespace secant::detail {
namespace {

// A row travels as its length and its columns. `entries` gets its entries in the same order.
void pack_row(const Pattern& pattern, std::int64_t row, const NodeNumbers& columns,
              std::vector<std::int64_t>& words, std::vector<std::int64_t>& entries) {
  words.push_back(pattern.length(row));
  for (std::int64_t k = pattern.offsets[row]; k < pattern.offsets[row + 1]; ++k) {
    words.push_back(columns.global(pattern.columns[k]));
    entries.push_back(k);
  }
}

// Adds what pack_row wrote to the pattern, which then has a row for each of `row_count()` nodes.
// rows[rank] says which rows came from that rank. Returns their entries, in the order of the words.
template <class RowCount>
Parcels add_rows(const Parcels& words, const Parcels& rows, NodeNumbers& columns,
                 const RowCount& row_count, Pattern& pattern) {
  using Entry = std::pair<std::int64_t, std::int32_t>;
  std::map<int, std::vector<Entry>> received;
  std::vector<Entry> added;
  for (const auto& [rank, packed] : words) {
    auto word = packed.begin();
    for (const std::int64_t row : rows.at(rank)) {
      for (std::int64_t left = *word++; left > 0; --left) {
        added.push_back(received[rank].emplace_back(row, columns.local(*word++)));
      }
    }
  }
  std::sort(added.begin(), added.end());

  Pattern merged;
  merged.columns.reserve(pattern.columns.size() + added.size());
  pattern.offsets.resize(row_count() + 1, pattern.entries());
  auto next = added.begin();
  for (std::int64_t row = 0; row < pattern.rows(); ++row, merged.end_row()) {
    std::vector<std::int32_t>& all = merged.columns;
    all.insert(all.end(), row_of(pattern, row).begin(), row_of(pattern, row).end());
    if (next == added.end() || next->first != row) continue;
    for (; next != added.end() && next->first == row; ++next) all.push_back(next->second);
    std::sort(all.begin() + merged.entries(), all.end());
    all.erase(std::unique(all.begin() + merged.entries(), all.end()), all.end());
  }
  pattern = std::move(merged);

  Parcels entries;
  for (const auto& [rank, some] : received) {
    for (const auto& [row, column] : some)
      entries[rank].push_back(pattern.view().find(row, column));
  }
  return entries;
}

}  // namespace

std::int32_t NodeNumbers::local(std::int64_t node) {
  if (own_.holds(node)) return static_cast<std::int32_t>(node - own_.begin);
  if (size() >= std::numeric_limits<std::int32_t>::max())
    refuse("a rank has 2^31 nodes or more, with its ghosts");
  const auto [found, is_new] = numbers_.try_emplace(node, static_cast<std::int32_t>(size()));
  if (is_new) ghosts_.push_back(node);
  return found->second;
}

Links NodeNumbers::link(const std::vector<bool>& is_wanted) const {
  LinkBuilder links(team, owners);
  for (std::int64_t node = own(); node < size(); ++node) {
    if (is_wanted[node]) links.borrow(global(node), node);
  }
  return links.finish(0);
}

SharedRows merge_ghost_rows(NodeNumbers& nodes, Pattern& graph) {
  const std::int64_t own = nodes.own();
  graph.offsets.resize(nodes.size() + 1, graph.entries());
  std::vector<bool> is_marked(nodes.size());
  for (std::int64_t node = own; node < nodes.size(); ++node)
    is_marked[node] = graph.length(node) > 0;
  SharedRows shared{&nodes.team, nodes.owners, 0, nodes.link(is_marked), {}, {}};

  Parcels words, &sent = shared.entries.borrowed;
  for (const auto& [rank, rows] : shared.rows.borrowed) {
    for (const std::int64_t row : rows) pack_row(graph, row, nodes, words[rank], sent[rank]);
  }
  const std::int64_t old_entries = graph.offsets[own];
  shared.entries.lent = add_rows(
      nodes.team.deliver(words), shared.rows.lent, nodes, [&] { return nodes.size(); }, graph);
  for (auto& [rank, entries] : sent) {
    for (std::int64_t& entry : entries) entry += graph.offsets[own] - old_entries;
  }

  is_marked.assign(nodes.size(), false);
  for (std::int64_t k = 0; k < graph.offsets[own]; ++k) is_marked[graph.columns[k]] = true;
  shared.columns = nodes.link(is_marked);
  shared.ghosts = nodes.size() - own;
  return shared;
}

Links fetch_ghost_rows(const SharedRows& matrix, NodeNumbers& columns, Pattern& pattern) {
  Links entries;
  Parcels words;
  for (const auto& [rank, rows] : matrix.columns.lent) {
    for (const std::int64_t row : rows)
      pack_row(pattern, row, columns, words[rank], entries.lent[rank]);
  }
  const std::int64_t rows = pattern.rows() + matrix.ghosts;
  entries.borrowed = add_rows(
      columns.team.deliver(words), matrix.columns.borrowed, columns, [&] { return rows; }, pattern);
  return entries;
}

}  // namespace secant::detail
