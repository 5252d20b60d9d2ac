// Adds the Hessians of any terms to a sparse matrix. Each node gathers from the terms that hold it,
// so no two threads write one entry, and the sums have a fixed order.
#pragma once

#include "backend/row_operations.hpp"
#include "objective/curvature/curvature.hpp"
#include "objective/curvature/mesh_structure.hpp"
#include "objective/indexed/list_sums.hpp"
#include "objective/indexed/transpose.hpp"

namespace secant::detail {

// One round of a part's terms. An incidence is one node of one term: see TermBlocks.
struct MeshRound {
  SparseMatrix a;
  const std::int32_t* firsts;  // of each incidence
  TermBlocks blocks;
  bool drops;  // whether some couplings have no place: those with a hub, or with a zero
  // The lists of the incidences of each node, or each variable if the terms do not read whole
  // nodes.
  IndexView targets, offsets, incidences;
  std::int64_t lists;

  SECANT_INLINE bool is_dropped(std::int64_t node, std::int64_t other_first, int block) const {
    return drops && (other_first < 0 || a.find(node, other_first / block) < 0);
  }
};

// Adds to the blocks below the diagonal, and to the row sums.
struct AssembleNodes : MeshRound {
  static constexpr bool is_square = true;

  template <class Shape>
  SECANT_INLINE void operator()(std::int64_t list, Shape shape) const {
    const int block = shape.height(), size = block * block, nodes = blocks.layout.nodes();
    const std::int64_t node = targets[list];
    constexpr int lists_ahead = 4, incidences_ahead = 12;
    if (list + lists_ahead < lists) prefetch_row(targets[list + lists_ahead], size);
    const std::int64_t last = offsets[lists] - 1;
    float sums[Shape::most_height * Shape::most_height] = {};
    const std::int64_t begin = a.offsets[node], own_first = node * block;
    const auto length = static_cast<int>(a.offsets[node + 1] - begin);
    for (std::int64_t k = offsets[list]; k < offsets[list + 1]; ++k) {
      const std::int64_t later = incidences[smaller(k + incidences_ahead, last)];
      prefetch(blocks.of_incidence(later), nodes * size);
      prefetch(firsts + later, 1);
      const auto incidence = static_cast<std::uint32_t>(incidences[k]), own = incidence % nodes;
      const float* __restrict from = blocks.of_incidence(incidence);
      SECANT_UNROLL
      for (int i = 0; i < size; ++i) sums[i] += from[own * size + i];
      for (int other = 0; other < nodes; ++other, from += size) {
        const std::int32_t first = firsts[incidence - own + other];
        if (is_dropped(node, first, block)) {
          for (int i = 0; i < size; ++i) sums[i] -= from[i];
        } else if (first < own_first) {
          const auto column = static_cast<std::int32_t>(static_cast<std::uint32_t>(first) / block);
          float* __restrict to =
              a.values + (begin + position(a.columns + begin, length, column)) * size;
          SECANT_LANES
          for (int i = 0; i < size; ++i) to[i] += from[i];
        }
      }
    }
    for (int i = 0; i < size; ++i) a.row_sums[node * size + i] += sums[i];
  }

  // Most columns below the diagonal are among a row's first eight, which a CPU compares at once.
  SECANT_INLINE static int position(const std::int32_t* columns, int length, std::int32_t column) {
    int before = 0;
    for (; before + 8 <= length; before += 8) {
      int less = 0;
      for (int k = 0; k < 8; ++k) less += columns[before + k] < column ? 1 : 0;
      if (less < 8) return before + less;
    }
    int less = 0;
    for (int k = before; k < length; ++k) less += columns[k] < column ? 1 : 0;
    return before + less;
  }

  // A round's blocks are too many for a CPU's cache, and come in an order that it cannot foresee.
  // So do the rows, if the terms have no order.
  SECANT_INLINE static void prefetch([[maybe_unused]] const void* from,
                                     [[maybe_unused]] std::int64_t words) {
#ifndef __CUDA_ARCH__
    constexpr int line = 16;
    for (std::int64_t i = 0; i < words + line - 1; i += line) {
      __builtin_prefetch(static_cast<const float*>(from) + smaller(i, words - 1));
    }
#endif
  }
  SECANT_INLINE void prefetch_row(std::int64_t node, int size) const {
    const std::int64_t begin = a.offsets[node], below = (a.offsets[node + 1] - begin) / 2 + 1;
    prefetch(a.columns + begin, below);
    prefetch(a.row_sums + node * size, size);
    prefetch(a.values + begin * size, below * size);
  }
};

// The same for terms that read single variables of larger nodes.
struct AssembleVariables : MeshRound {
  SECANT_INLINE void operator()(std::int64_t list) const {
    const int block = a.height, arity = blocks.layout.arity;
    const std::int64_t node = targets[list] / block, c = targets[list] % block;
    float* sums = a.row_sums + node * block * block + c;
    for (std::int64_t k = offsets[list]; k < offsets[list + 1]; ++k) {
      const std::int64_t incidence = incidences[k], own = incidence % arity;
      const float* from = blocks.of_incidence(incidence);
      sums[c * block] += from[own];
      for (int other = 0; other < arity; ++other) {
        const std::int64_t first = firsts[incidence - own + other], e = first % block;
        const bool drops_it = is_dropped(node, first, block);
        // The term's row sum is over all channels, and the matrix has one for each.
        if (drops_it || e != c) sums[c * block] -= from[other];
        if (drops_it) continue;
        if (e != c) sums[e * block] += from[other];
        if (first / block >= node) continue;
        a.values[(a.find(node, first / block) * block + e) * block + c] += from[other];
      }
    }
  }
};

// A hub keeps only its diagonal block. This puts that in place of each of its terms' row sums.
struct IsolateHub {
  TermBlocks blocks;
  IndexView own_blocks;

  SECANT_INLINE void operator()(std::int64_t k) const {
    const int nodes = blocks.layout.nodes(), size = blocks.layout.channels * blocks.layout.channels;
    const std::int64_t own = own_blocks[k] % nodes;
    float* row = blocks.of_incidence(own_blocks[k] / nodes);
    for (int other = 0; other < nodes; ++other) {
      for (int i = 0; other != own && i < size; ++i) row[own * size + i] -= row[other * size + i];
    }
  }
};

template <class Runner>
class MeshAssembler {
  using Executor = typename Runner::Executor;

 public:
  // round_terms(part) is the size of its rounds, and `own` the rank's variables among the layout's.
  template <class RoundTerms>
  MeshAssembler(const Runner& runner, const CpuExecutor& threads, MeshStructure mesh,
                const RoundTerms& round_terms, Range own, MatrixStore& store)
      : runner_(runner) {
    std::vector<std::int32_t>& places = mesh.layout.places;
    std::vector<std::int32_t> variables(
        places.empty() ? 0 : mesh.layout.graph.rows() * mesh.layout.block);
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (places[i] >= 0) variables[places[i]] = static_cast<std::int32_t>(i);
    }
    if (!places.empty()) places = {places.begin() + own.begin, places.begin() + own.end};
    const std::int32_t* variables_there = memory_.keep(std::move(variables));
    matrix_ = store.make_sparse(threads, std::move(mesh.layout));
    for (MeshTerms& terms : mesh.parts) {
      Part part{{terms.layout, nullptr, variables_there},
                round_terms(parts_.size()),
                !mesh.is_hub.empty(),
                {}};
      part.drops |= std::find(terms.firsts.begin(), terms.firsts.end(), -1) != terms.firsts.end();
      for (std::int64_t first = 0; first < terms.count(); first += part.round_terms) {
        part.rounds.push_back(plan_round(threads, terms,
                                         {first, smaller(first + part.round_terms, terms.count())},
                                         mesh.is_hub));
      }
      part.groups.firsts = memory_.keep(std::move(terms.firsts));
      parts_.push_back(std::move(part));
    }
  }

  const SparseMatrix& matrix() const { return matrix_; }
  MeshGroups groups(std::size_t part) const { return parts_[part].groups; }
  std::size_t bytes() const { return memory_.bytes(); }

  void clear() {
    runner_.for_each(matrix_.numbers(), Fill<float>{matrix_.values, 0});
    runner_.for_each(matrix_.unknowns() * matrix_.height, Fill<float>{matrix_.row_sums, 0});
  }

  // Adds one round of the terms of a part.
  void add(std::size_t index, const TermBlocks& blocks) {
    const Part& part = parts_[index];
    const Round& round = part.rounds[blocks.terms.begin / part.round_terms];
    const TermLayout& layout = blocks.layout;
    const MeshRound lists{
        matrix_,          part.groups.firsts + blocks.terms.begin * layout.nodes(),
        blocks,           part.drops,
        round.targets,    round.offsets,
        round.incidences, round.lists};
    const std::int64_t work = blocks.terms.size() * layout.arity * layout.arity;
    if (layout.channels == matrix_.height) {
      runner_.for_nodes({{round.lists}, matrix_.height, matrix_.height}, work,
                        AssembleNodes{lists});
    } else {
      runner_.for_rows(round.lists, work, AssembleVariables{lists});
    }
    if (round.hub_incidences == 0) return;
    runner_.for_variables(round.hub_incidences, IsolateHub{blocks, round.hub_blocks});
    round.hubs.sum(
        runner_.executor(),
        RowEntries<float>{blocks.numbers, layout.channels * layout.channels, round.hub_blocks},
        Destination<float>::added_to(matrix_.row_sums, 1, 1));
  }

  void finish() { runner_.for_nodes(matrix_, matrix_.numbers(), MirrorLowerBlocks{matrix_}); }

 private:
  struct Round {
    std::int64_t lists;
    IndexView targets, offsets, incidences;
    // Many threads share the long list of a hub. Its target is where its sum goes in the row sums.
    std::int64_t hub_incidences = 0;
    IndexView hub_blocks{};
    ListSums<Executor> hubs{};
  };
  struct Part {
    MeshGroups groups;
    std::int64_t round_terms;
    bool drops;
    std::vector<Round> rounds;
  };

  Round plan_round(const CpuExecutor& threads, const MeshTerms& terms, Range some,
                   const std::vector<bool>& is_hub) {
    const int nodes = terms.layout.nodes(), channels = terms.layout.channels,
              block = matrix_.height;
    const std::int32_t* firsts = terms.firsts.data() + some.begin * nodes;
    const std::int64_t size = some.size() * nodes;
    const auto list = [&](bool of_hubs, std::int64_t targets, const auto& visit_one) {
      return Transposer<NoValue>(threads, targets, size * nodes)(
          size, [&](Range range, const auto& visit) {
            for (std::int64_t k = range.begin; k < range.end; ++k) {
              if (firsts[k] >= 0 && (!is_hub.empty() && is_hub[firsts[k] / block]) == of_hubs)
                visit_one(k, visit);
            }
          });
    };
    const auto lists =
        list(false, matrix_.unknowns() / channels,
             [&](std::int64_t k, const auto& visit) { visit(firsts[k] / channels, k, NoValue()); });
    Round round{lists.targets.size(), memory_.keep(lists.targets), memory_.keep(lists.offsets),
                memory_.keep(lists.sources)};
    if (is_hub.empty()) return round;
    const auto hubs =
        list(true, matrix_.unknowns() * block, [&](std::int64_t k, const auto& visit) {
          visit(std::int64_t{firsts[k]} * block + firsts[k] % block, k * nodes + k % nodes,
                NoValue());
        });
    round.hub_incidences = hubs.sources.size();
    round.hub_blocks = memory_.keep(hubs.sources);
    round.hubs = {memory_, hubs.offsets, hubs.targets, channels * channels};
    return round;
  }

  Runner runner_;
  SparseMatrix matrix_;
  DeviceArrays<Executor> memory_{&runner_.executor()};
  std::vector<Part> parts_;
};

}  // namespace secant::detail
