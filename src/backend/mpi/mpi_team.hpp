// The ranks of one solver. However a rank leaves, by an exception or by destroying its solver, it
// first takes part in the collective that the others come to next, and says so there.
#pragma once

#include <exception>
#include <utility>

#include "backend/mpi/courier.hpp"
#include "backend/mpi/rank_report.hpp"

namespace secant::detail {

class MpiTeam final : public Team {
 public:
  MpiTeam(MPI_Comm communicator, std::int64_t n);
  ~MpiTeam() override;

  // Ends the back end's set-up. From then on a collective carries so many values.
  void settle(int values);

  const Slices& slices() const override { return slices_; }
  int rank() const override { return communicator_.rank(); }
  std::string from_first_rank(const std::string& own) override;
  std::string own_file(const std::string& file) const override;
  void reduce(double* values, int count, int maxima) override;
  void meet() override;
  void abandon() noexcept override;
  Slices line_up(std::int64_t count) override;
  Parcels deliver(const Parcels& out) override;
  void trade(const std::vector<Message>& out, const std::vector<Message>& in) override;
  OnIteration defer(OnIteration on_iteration) override;
  bool take_stop() override { return std::exchange(is_stopped_, false); }

 private:
  Slices gather_ends(std::int64_t count) const;
  void require_usable() const;
  // Replaces the report by that of all ranks. If one has failed, fetches its `message`.
  void exchange(RankReport& report, const char* message) noexcept;
  void broadcast(const char* message, int root) noexcept;
  void exchange_or_throw(RankReport& report);
  void throw_for(const RankReport& report) const;
  void leave(int count, const char* message) noexcept;

  Communicator communicator_;
  Slices slices_;
  ReportReducer reducer_;
  Courier courier_{communicator_};
  bool has_traded_ = false;  // since the last collective
  bool is_broken_ = false;
  std::array<char, 4096> message_{};
  // on_iteration's exception or false on this rank since the last collective, and whether that
  // collective brought a false from any rank.
  std::exception_ptr deferred_;
  bool wants_stop_ = false, is_stopped_ = false;
};

}  // namespace secant::detail
