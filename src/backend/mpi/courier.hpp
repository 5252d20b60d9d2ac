// The messages between neighbouring ranks.
//
// A rank may fail, or make another call, while its neighbours wait for its messages. So it warns
// them before it joins a collective. They stop waiting, warn their own neighbours and join too.
#pragma once

#include <vector>

#include "backend/mpi/communicator.hpp"
#include "backend/ranks/team.hpp"

namespace secant::detail {

class Courier {
 public:
  explicit Courier(const Communicator& communicator);

  // The other rank must do the same.
  void add_neighbour(int rank) { is_neighbour_[rank] = true; }

  // As Team::trade. Returns false if a warning came first. `clear` must then follow, while the
  // buffers still exist.
  bool trade(const std::vector<Message>& out, const std::vector<Message>& in);

  void warn_neighbours() noexcept;
  // Receives the warnings, if every rank has sent its own.
  void take_warnings() noexcept;
  // Otherwise, all ranks call this. It ends every message that is under way, since one that
  // outlived its communicator could be delivered on a later one.
  void clear() noexcept;

 private:
  MPI_Comm communicator_;
  std::vector<bool> is_neighbour_;
  std::vector<MPI_Request> requests_;  // of the last trade: its receives, and then its sends
  std::size_t receives_ = 0;
  std::vector<std::int64_t> sent_;  // how many messages, to each rank
  std::int64_t received_ = 0;
};

}  // namespace secant::detail
