#include "backend/mpi/courier.hpp"

#include <utility>

namespace secant::detail {
namespace {

// Messages between two ranks keep their order, so all data can have one tag.
constexpr int data_tag = 0, warning_tag = 1;

// Calls visit(data, bytes) for each piece of a message, since MPI counts in 32 bits.
template <class Visit>
void for_pieces(const Message& message, const Visit& visit) {
  constexpr std::size_t most = std::size_t{1} << 30;
  for (std::size_t at = 0; at < message.bytes; at += most) {
    visit(static_cast<std::byte*>(message.data) + at,
          static_cast<int>(smaller(most, message.bytes - at)));
  }
}

}  // namespace

Courier::Courier(const Communicator& communicator)
    : communicator_(communicator.handle()),
      is_neighbour_(communicator.ranks()),
      sent_(communicator.ranks()) {
  requests_.reserve(2 * sent_.size());
}

bool Courier::trade(const std::vector<Message>& out, const std::vector<Message>& in) {
  for (const Message& message : in) {
    for_pieces(message, [&](void* data, int bytes) {
      MPI_Irecv(data, bytes, MPI_BYTE, message.rank, data_tag, communicator_,
                &requests_.emplace_back());
      ++receives_;
    });
  }
  for (const Message& message : out) {
    for_pieces(message, [&](void* data, int bytes) {
      MPI_Isend(data, bytes, MPI_BYTE, message.rank, data_tag, communicator_,
                &requests_.emplace_back());
      ++sent_[message.rank];
    });
  }
  for (int is_done = 0, is_warned = 0; is_warned == 0;) {
    MPI_Testall(static_cast<int>(requests_.size()), requests_.data(), &is_done,
                MPI_STATUSES_IGNORE);
    if (is_done != 0) {
      received_ += static_cast<std::int64_t>(std::exchange(receives_, 0));
      requests_.clear();
      return true;
    }
    MPI_Iprobe(MPI_ANY_SOURCE, warning_tag, communicator_, &is_warned, MPI_STATUS_IGNORE);
  }
  return false;
}

void Courier::warn_neighbours() noexcept {
  for (int rank = 0; rank < static_cast<int>(sent_.size()); ++rank) {
    if (!is_neighbour_[rank]) continue;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, rank, warning_tag, communicator_, &request);
    MPI_Request_free(&request);
    ++sent_[rank];
  }
}

void Courier::take_warnings() noexcept {
  for (int rank = 0; rank < static_cast<int>(sent_.size()); ++rank) {
    if (!is_neighbour_[rank]) continue;
    MPI_Recv(nullptr, 0, MPI_BYTE, rank, warning_tag, communicator_, MPI_STATUS_IGNORE);
    ++received_;
  }
}

void Courier::clear() noexcept {
  MPI_Status status;
  for (std::size_t k = 0; k < receives_; ++k) {
    int is_cancelled = 0;
    MPI_Cancel(&requests_[k]);
    MPI_Wait(&requests_[k], &status);
    MPI_Test_cancelled(&status, &is_cancelled);
    if (is_cancelled == 0) ++received_;
  }
  std::int64_t due = 0;
  MPI_Reduce_scatter_block(sent_.data(), &due, 1, MPI_INT64_T, MPI_SUM, communicator_);
  for (std::vector<std::byte> discarded; received_ < due; ++received_) {
    int bytes = 0;
    MPI_Probe(MPI_ANY_SOURCE, MPI_ANY_TAG, communicator_, &status);
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    discarded.resize(bytes);
    MPI_Recv(discarded.data(), bytes, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, communicator_,
             MPI_STATUS_IGNORE);
  }
  MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
}

}  // namespace secant::detail
