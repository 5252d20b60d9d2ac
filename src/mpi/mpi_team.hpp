// The ranks of one solver. However a rank leaves, by an exception or by destroying its solver, it
// first takes part in the collective that the others come to next, and says so there.
#pragma once

#include <exception>
#include <vector>

#include "mpi/ballot.hpp"
#include "mpi/communicator.hpp"
#include "mpi/halo.hpp"

namespace secant::detail {

class MpiTeam final : public Team {
 public:
  MpiTeam(MPI_Comm communicator, std::int64_t n);
  ~MpiTeam() override;

  const Communicator& communicator() const { return communicator_; }
  const std::vector<Range>& slices() const { return slices_; }
  // Rank 0's text, of which the first 4095 characters travel.
  std::string from_first_rank(const std::string& own);
  // Ends the set-up, once all ranks have come this far. No later reduction is longer than `values`.
  void settle(Halo halo, int values);

  std::int64_t n() const override { return slices_.back().end; }
  std::string own_file(const std::string& file) const override;
  void reduce(double* values, int count, int maxima) override;
  void abandon() noexcept override;
  void fetch_halo(const Backend& backend) override;
  void return_halo(const Backend& backend) override { halo_.give_back(backend); }
  OnIteration defer(OnIteration on_iteration) override;
  bool take_stop() override;

 private:
  void require_whole() const;
  // Replaces the ballot by that of all ranks. If one has failed, fetches its `news`.
  void cast(Ballot& ballot, const char* news) noexcept;
  void broadcast(const char* news, int root) noexcept;
  void cast_or_throw(Ballot& ballot);
  void leave(int count, const char* news) noexcept;

  Communicator communicator_;
  std::vector<Range> slices_;
  BallotBox box_;
  Halo halo_;
  bool is_broken_ = false;
  std::array<char, 4096> news_{};
  // What on_iteration has done here since the last collective, and what that brought.
  std::exception_ptr deferred_;
  bool wants_stop_ = false, is_stopped_ = false;
};

}  // namespace secant::detail
