#include "mpi/ballot.hpp"

#include <cstddef>
#include <cstring>

#include "mpi/communicator.hpp"

namespace secant::detail {
namespace {

void merge_into(const Ballot& from, Ballot& to) {
  to.first_failed = smaller(from.first_failed, to.first_failed);
  to.wants_stop |= from.wants_stop;
  to.is_out_of_step |= from.is_out_of_step || from.count != to.count || from.maxima != to.maxima;
  for (int k = 0; k < to.count; ++k) {
    const double a = from.values[k], b = to.values[k];
    to.values[k] = k < to.maxima ? larger(a, b) : a + b;
  }
}

// MPI's buffers hold only the part that travels, and need not be aligned.
void merge_bytes(void* from, void* to, int* ballots, MPI_Datatype* type) {
  int bytes = 0;
  MPI_Type_size(*type, &bytes);
  for (int at = 0; at < *ballots * bytes; at += bytes) {
    Ballot earlier, later;
    std::memcpy(static_cast<void*>(&earlier), static_cast<std::byte*>(from) + at, bytes);
    std::memcpy(static_cast<void*>(&later), static_cast<std::byte*>(to) + at, bytes);
    merge_into(earlier, later);
    std::memcpy(static_cast<std::byte*>(to) + at, &later, bytes);
  }
}

}  // namespace

BallotBox::BallotBox() {
  constexpr int commutes = 0;  // it does not where a maximum meets a NaN
  MPI_Op_create(merge_bytes, commutes, &operation_);
  set_length(Ballot::capacity);
}

BallotBox::~BallotBox() {
  if (is_mpi_finalized()) return;
  MPI_Type_free(&type_);
  MPI_Op_free(&operation_);
}

// A ballot is one element, since MPI may split a reduction between any two.
void BallotBox::set_length(int values) {
  if (type_ != MPI_DATATYPE_NULL) MPI_Type_free(&type_);
  const std::size_t bytes = offsetof(Ballot, values) + values * sizeof(double);
  MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &type_);
  MPI_Type_commit(&type_);
}

void BallotBox::merge(Ballot& ballot, MPI_Comm communicator) const {
  MPI_Allreduce(MPI_IN_PLACE, &ballot, 1, type_, operation_, communicator);
}

}  // namespace secant::detail
