// The last steps of decoding, which make a program quick to run.
#include <algorithm>
#include <climits>
#include <numeric>

#include "ptx/builder.hpp"

namespace simulator {
namespace {

// A warp that has diverged runs its earliest block first. Its lanes then meet again as soon as they
// can, provided that the blocks are in weak topological order (Bourdoncle, 1993): every edge leads
// forward, except those that close a loop, and each loop is contiguous.
class Ordering {
 public:
  explicit Ordering(std::vector<BasicBlock>& blocks) : blocks_(blocks), number_(blocks.size()) {
    visit(0);
    std::vector<int> rank(blocks.size());
    std::vector<BasicBlock> ordered;
    for (auto block = reversed_.rbegin(); block != reversed_.rend(); ++block) {
      rank[*block] = static_cast<int>(ordered.size());
      ordered.push_back(std::move(blocks[*block]));
    }
    for (BasicBlock& block : ordered) {
      for (int& next : block.next) next = rank[next];
    }
    blocks = std::move(ordered);
  }

 private:
  static constexpr int placed = INT_MAX;

  int visit(int block) {
    stack_.push_back(block);
    int head = number_[block] = ++count_;
    bool loop = false;
    for (const int next : successors(block)) {
      const int reached = number_[next] ? number_[next] : visit(next);
      loop = loop || reached <= head;
      head = std::min(head, reached);
    }
    if (head != number_[block]) return head;
    number_[block] = placed;
    for (; stack_.back() != block; stack_.pop_back()) number_[stack_.back()] = 0;
    stack_.pop_back();
    if (loop) place_loop(block);
    reversed_.push_back(block);
    return head;
  }

  // Every edge back to the head goes through one last block, where the lanes wait for each other.
  void place_loop(int head) {
    const int latch = static_cast<int>(blocks_.size());
    blocks_.push_back({{}, Exit::jump, 0, {head}});
    number_.push_back(placed);
    reversed_.push_back(latch);
    const std::size_t first = reversed_.size();
    for (const int next : successors(head)) {
      if (!number_[next]) visit(next);
    }
    for (std::size_t k = first; k < reversed_.size(); ++k) {
      std::vector<int>& next = blocks_[reversed_[k]].next;
      std::replace(next.begin(), next.end(), head, latch);
    }
  }

  // A copy, since a visit can add blocks.
  std::vector<int> successors(int block) const { return blocks_[block].next; }

  std::vector<BasicBlock>& blocks_;
  std::vector<int> number_, stack_, reversed_;
  int count_ = 0;
};

template <class Action>
void for_each_register(Instruction& instruction, Action action) {
  for (Register& source : instruction.sources) action(source, false);
  for (Register& result : instruction.results) action(result, true);
}

template <class Action>
void for_each_register(BasicBlock& block, Action action) {
  for (Instruction& instruction : block.body) for_each_register(instruction, action);
  action(block.operand, false);
}

// A register whose only write copies an input is that input.
void forward_inputs(Program& program, std::size_t count) {
  std::vector<int> writes(count);
  for (BasicBlock& block : program.blocks) {
    for_each_register(block, [&](Register r, bool written) { writes[r] += written; });
  }
  std::vector<Register> alias(count);
  std::iota(alias.begin(), alias.end(), 0);
  const auto forwarded = [&](const Instruction& instruction) {
    const Register from = alias[instruction.sources[0]], to = instruction.results[0];
    const bool copies = instruction.run == copy_narrow || instruction.run == copy_wide;
    if (!copies || writes[from] != 0 || writes[to] != 1) return false;
    alias[to] = from;
    return true;
  };
  for (BasicBlock& block : program.blocks) {
    block.body.erase(std::remove_if(block.body.begin(), block.body.end(), forwarded),
                     block.body.end());
  }
  for (BasicBlock& block : program.blocks) {
    for_each_register(block, [&](Register& r, bool) { r = alias[r]; });
  }
}

// PTX has a new register for each value. Those that live within one block share their places, which
// keeps a warp's registers in the host's cache. Widths never mix, so lanes cannot overlap.
void place_registers(Program& program, const std::vector<Width>& widths) {
  struct Life {
    const BasicBlock* block = nullptr;
    bool lasting = false;
    int mentions = 0;
    Register place = 0;
  };
  std::vector<Life> lives(widths.size());
  for (BasicBlock& block : program.blocks) {
    for_each_register(block, [&](Register r, bool written) {
      Life& life = lives[r];
      life.lasting = life.lasting || (life.block ? life.block != &block : !written);
      life.block = &block;
      ++life.mentions;
    });
  }
  constexpr Register sizes[] = {32, 4 * warp_size, 8 * warp_size};  // all keep vector alignment
  std::vector<Register> vacant[3];
  Register end = sizes[0];
  const auto place = [&](Register& r, bool) {
    if (!r) return;
    Life& life = lives[r];
    const int width = static_cast<int>(widths[r]);
    if (!life.place && (life.lasting || vacant[width].empty())) {
      life.place = std::exchange(end, end + sizes[width]);
    } else if (!life.place) {
      life.place = vacant[width].back();
      vacant[width].pop_back();
    }
    if (--life.mentions == 0 && !life.lasting) vacant[width].push_back(life.place);
    r = life.place;
  };
  for (BasicBlock& block : program.blocks) for_each_register(block, place);
  for (Input& input : program.inputs) input.where = lives[input.where].place;
  const auto unused = [](const Input& input) { return input.where == 0; };
  program.inputs.erase(std::remove_if(program.inputs.begin(), program.inputs.end(), unused),
                       program.inputs.end());
  program.register_bytes = end;
}

}  // namespace

void lay_out(Program& program, const std::vector<Width>& widths) {
  const Ordering ordering(program.blocks);
  forward_inputs(program, widths.size());
  place_registers(program, widths);
}

}  // namespace simulator
