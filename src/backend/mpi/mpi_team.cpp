#include "backend/mpi/mpi_team.hpp"

#include <cstdio>
#include <numeric>
#include <secant/mpi.hpp>
#include <string_view>

#include "backend/errors.hpp"

namespace secant::detail {

MpiTeam::MpiTeam(MPI_Comm communicator, std::int64_t n) : communicator_(communicator) {
  // A size outside these limits is refused later, on its own rank. Until then no sum may overflow.
  const std::int64_t largest = std::numeric_limits<std::int64_t>::max() / 2 / communicator_.ranks();
  slices_ = gather_ends(std::clamp<std::int64_t>(n, 0, largest));
}

MpiTeam::~MpiTeam() { leave(RankReport::farewell, "its solver was destroyed"); }

std::string MpiTeam::from_first_rank(const std::string& own) {
  meet();
  broadcast(own.c_str(), 0);
  return message_.data();
}

void MpiTeam::settle(int values) {
  meet();
  reducer_.set_length(values);
}

std::string MpiTeam::own_file(const std::string& file) const {
  return text(file, ".", communicator_.rank(), "-of-", communicator_.ranks());
}

void MpiTeam::reduce(double* values, int count, int maxima) {
  for (int first = 0; first == 0 || first < count; first += reducer_.length()) {
    RankReport report{smaller(count - first, reducer_.length()), larger(maxima - first, 0)};
    std::copy_n(values + first, report.count, report.values.begin());
    exchange_or_throw(report);
    std::copy_n(report.values.begin(), report.count, values + first);
  }
}

// Every call ends with a collective. So after a trade all are within one call, and none is waiting.
void MpiTeam::meet() {
  RankReport report;
  report.warns = !has_traded_;
  exchange_or_throw(report);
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

Slices MpiTeam::line_up(std::int64_t count) {
  reduce(nullptr, 0, 0);
  return gather_ends(count);
}

Slices MpiTeam::gather_ends(std::int64_t count) const {
  std::vector<std::int64_t> ends(communicator_.ranks());
  MPI_Allgather(&count, 1, MPI_INT64_T, ends.data(), 1, MPI_INT64_T, communicator_.handle());
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  return {ends};
}

Parcels MpiTeam::deliver(const Parcels& out) {
  std::vector<std::int64_t> going(communicator_.ranks()), coming(going.size());
  std::vector<Message> sent, received;
  for (const auto& [to, words] : out) {
    going[to] = static_cast<std::int64_t>(words.size());
    sent.push_back({to, const_cast<std::int64_t*>(words.data()), words.size() * sizeof words[0]});
  }
  reduce(nullptr, 0, 0);  // which a rank that has failed takes part in, unlike the next collective
  MPI_Alltoall(going.data(), 1, MPI_INT64_T, coming.data(), 1, MPI_INT64_T, communicator_.handle());
  for (int other = 0; other < communicator_.ranks(); ++other) {
    if (going[other] > 0 || coming[other] > 0) courier_.add_neighbour(other);
  }
  Parcels in;
  for (int from = 0; from < communicator_.ranks(); ++from) {
    if (coming[from] == 0) continue;
    in[from].resize(coming[from]);
    received.push_back({from, in[from].data(), coming[from] * sizeof(std::int64_t)});
  }
  trade(sent, received);
  return in;
}

void MpiTeam::trade(const std::vector<Message>& out, const std::vector<Message>& in) {
  require_usable();
  has_traded_ = true;
  if (courier_.trade(out, in)) return;
  RankReport report;
  report.warns = report.is_out_of_step = true;  // unless some rank reports a failure
  exchange(report, "");
  throw_for(report);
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

void MpiTeam::require_usable() const {
  if (is_broken_) throw std::logic_error("secant: an error has ended this solver on all its ranks");
  if (is_mpi_finalized()) throw std::logic_error("secant: this solver has outlived MPI_Finalize");
}

void MpiTeam::exchange(RankReport& report, const char* message) noexcept {
  const bool has_warned = report.warns;
  if (has_warned) courier_.warn_neighbours();
  reducer_.merge(report, communicator_.handle());
  has_traded_ = false;
  const bool has_failed = report.first_failed != RankReport::nobody;
  is_broken_ = has_failed || report.is_out_of_step;
  const bool all_leave = report.count == RankReport::farewell && !report.is_out_of_step;
  if (is_broken_ && !all_leave) {
    courier_.clear();
    if (has_failed) broadcast(message, report.first_failed);
  } else if (has_warned) {
    courier_.take_warnings();
  }
}

void MpiTeam::broadcast(const char* message, int root) noexcept {
  std::snprintf(message_.data(), message_.size(), "%s", message);
  MPI_Bcast(message_.data(), static_cast<int>(message_.size()), MPI_CHAR, root,
            communicator_.handle());
}

void MpiTeam::exchange_or_throw(RankReport& report) {
  require_usable();
  if (deferred_) std::rethrow_exception(std::exchange(deferred_, nullptr));
  report.wants_stop = std::exchange(wants_stop_, false);
  exchange(report, "");
  throw_for(report);
  is_stopped_ |= report.wants_stop;
}

void MpiTeam::throw_for(const RankReport& report) const {
  if (report.first_failed != RankReport::nobody) {
    throw RankError(text("secant: rank ", report.first_failed, " failed: ", message_.data()));
  }
  if (report.is_out_of_step) {
    throw std::logic_error("secant: the ranks are out of step; all must make the same calls");
  }
}

void MpiTeam::leave(int count, const char* message) noexcept {
  if (is_broken_ || is_mpi_finalized()) return;
  RankReport report{count, 0, communicator_.rank()};
  report.warns = true;
  exchange(report, message);
}

}  // namespace secant::detail
