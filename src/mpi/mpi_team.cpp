#include "mpi/mpi_team.hpp"

#include <cstdio>
#include <secant/mpi.hpp>
#include <string_view>
#include <utility>

#include "backend/errors.hpp"

namespace secant::detail {

MpiTeam::MpiTeam(MPI_Comm communicator, std::int64_t n)
    : communicator_(communicator), slices_(communicator_.ranks()) {
  // A size outside these limits is refused later, on its own rank. Until then no sum may overflow.
  const std::int64_t largest = std::numeric_limits<std::int64_t>::max() / 2 / communicator_.ranks();
  const Range own{0, std::clamp<std::int64_t>(n, 0, largest)};
  MPI_Allgather(&own, 2, MPI_INT64_T, slices_.data(), 2, MPI_INT64_T, communicator_.handle());
  std::int64_t end = 0;
  for (Range& slice : slices_) {
    slice = {end, end + slice.size()};
    end = slice.end;
  }
}

MpiTeam::~MpiTeam() { leave(Ballot::farewell, "its solver was destroyed"); }

std::string MpiTeam::from_first_rank(const std::string& own) {
  meet();
  broadcast(own.c_str(), 0);
  return news_.data();
}

void MpiTeam::settle(Halo halo, int values) {
  meet();
  halo_ = std::move(halo);
  box_.set_length(values);
}

std::string MpiTeam::own_file(const std::string& file) const {
  return text(file, ".", communicator_.rank(), "-of-", communicator_.ranks());
}

void MpiTeam::reduce(double* values, int count, int maxima) {
  require_whole();
  if (deferred_) std::rethrow_exception(std::exchange(deferred_, nullptr));
  Ballot ballot{count, maxima};
  ballot.wants_stop = std::exchange(wants_stop_, false);
  std::copy_n(values, count, ballot.values.begin());
  cast_or_throw(ballot);
  std::copy_n(ballot.values.begin(), count, values);
  is_stopped_ |= ballot.wants_stop;
}

void MpiTeam::abandon() noexcept {
  try {
    throw;
  } catch (const std::exception& error) {
    constexpr std::string_view prefix = "secant: ";
    const bool has_prefix = std::string_view(error.what()).substr(0, prefix.size()) == prefix;
    leave(0, error.what() + (has_prefix ? prefix.size() : 0));
  } catch (...) {
    leave(0, "an exception that is no std::exception");
  }
}

void MpiTeam::fetch_halo(const Backend& backend) {
  require_whole();
  if (halo_.fetch(backend)) return;
  Ballot ballot;
  ballot.is_out_of_step = true;  // unless the silent neighbour reports a failure
  cast_or_throw(ballot);
}

Team::OnIteration MpiTeam::defer(OnIteration on_iteration) {
  if (!on_iteration) return nullptr;
  return [this, on_iteration = std::move(on_iteration)](const Iteration& iteration) {
    try {
      wants_stop_ = !on_iteration(iteration);
    } catch (...) {
      deferred_ = std::current_exception();
    }
    return true;
  };
}

bool MpiTeam::take_stop() { return std::exchange(is_stopped_, false); }

void MpiTeam::require_whole() const {
  if (is_broken_) throw std::logic_error("secant: an error has ended this solver on all its ranks");
  if (is_mpi_finalized()) throw std::logic_error("secant: this solver has outlived MPI_Finalize");
}

void MpiTeam::cast(Ballot& ballot, const char* news) noexcept {
  halo_.finish_round();
  box_.merge(ballot, communicator_.handle());
  const bool has_failed = ballot.first_failed != Ballot::nobody;
  is_broken_ = has_failed || ballot.is_out_of_step;
  const bool all_leave = ballot.count == Ballot::farewell && !ballot.is_out_of_step;
  if (has_failed && !all_leave) broadcast(news, ballot.first_failed);
}

void MpiTeam::broadcast(const char* news, int root) noexcept {
  std::snprintf(news_.data(), news_.size(), "%s", news);
  MPI_Bcast(news_.data(), static_cast<int>(news_.size()), MPI_CHAR, root, communicator_.handle());
}

void MpiTeam::cast_or_throw(Ballot& ballot) {
  cast(ballot, "");
  if (ballot.first_failed != Ballot::nobody) {
    throw RankError(text("secant: rank ", ballot.first_failed, " failed: ", news_.data()));
  }
  if (ballot.is_out_of_step) {
    throw std::logic_error("secant: the ranks are out of step; all must make the same calls");
  }
}

void MpiTeam::leave(int count, const char* news) noexcept {
  if (is_broken_ || is_mpi_finalized()) return;
  Ballot ballot{count, 0, communicator_.rank()};
  cast(ballot, news);
}

}  // namespace secant::detail
