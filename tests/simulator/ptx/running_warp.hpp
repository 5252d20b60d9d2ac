// Moves the lanes of one warp through a program, apart where they diverge and together again.
#pragma once

#include "ptx/warp.hpp"

namespace simulator {

class RunningWarp {
 public:
  RunningWarp(GridState& grid, BlockState& block, unsigned index);

  void start(const std::array<unsigned, 3>& block_index);
  // Runs until every lane has finished, sleeps or waits for other warps.
  void advance();
  bool finished() const { return paths_.empty(); }
  // Returns whether any lane was asleep.
  bool wake();
  // Takes all the lanes past the barrier that they wait at, and returns the block that it ends.
  // Returns -1 unless they are all at the same one. Throws a Fault if some are stuck at a shuffle.
  int pass_barrier();

 private:
  // Lanes that are in the same place. A path that waits is at the end of its block.
  struct Path {
    enum State { ready, asleep, waiting };
    int block;
    Mask lanes;
    State state = ready;
    Mask awaited = 0;
  };
  struct alignas(64) CacheLine {
    char bytes[64];
  };

  void load_input(const Input& input, unsigned index);
  void park(const Path& path);
  void follow(const Path& path);
  Mask members(Register operand) const;
  bool release_lanes();

  const Program& program_;
  std::vector<CacheLine> registers_;
  std::vector<char> local_;
  Warp warp_;
  Mask present_;
  std::vector<Path> paths_;
  unsigned polls_ = 0;
};

}  // namespace simulator
