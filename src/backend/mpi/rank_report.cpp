#include "backend/mpi/rank_report.hpp"

#include <cstddef>
#include <cstring>

#include "backend/mpi/communicator.hpp"

namespace secant::detail {
namespace {

void merge_into(const RankReport& from, RankReport& to) {
  to.first_failed = smaller(from.first_failed, to.first_failed);
  to.wants_stop |= from.wants_stop;
  to.is_out_of_step |= from.is_out_of_step || from.count != to.count || from.maxima != to.maxima ||
                       from.warns != to.warns;
  for (int k = 0; k < to.count; ++k) {
    const double a = from.values[k], b = to.values[k];
    to.values[k] = k < to.maxima ? larger(a, b) : a + b;
  }
}

// MPI's buffers hold only the part that travels, and need not be aligned.
void merge_bytes(void* from, void* to, int* reports, MPI_Datatype* type) {
  int bytes = 0;
  MPI_Type_size(*type, &bytes);
  for (int at = 0; at < *reports * bytes; at += bytes) {
    RankReport earlier, later;
    std::memcpy(static_cast<void*>(&earlier), static_cast<std::byte*>(from) + at, bytes);
    std::memcpy(static_cast<void*>(&later), static_cast<std::byte*>(to) + at, bytes);
    merge_into(earlier, later);
    std::memcpy(static_cast<std::byte*>(to) + at, &later, bytes);
  }
}

}  // namespace

ReportReducer::ReportReducer() {
  constexpr int commutes = 0;  // it does not where a maximum meets a NaN
  MPI_Op_create(merge_bytes, commutes, &operation_);
  set_length(RankReport::capacity);
}

ReportReducer::~ReportReducer() {
  if (is_mpi_finalized()) return;
  MPI_Type_free(&type_);
  MPI_Op_free(&operation_);
}

// A report is one element, since MPI may split a reduction between any two.
void ReportReducer::set_length(int values) {
  length_ = values;
  if (type_ != MPI_DATATYPE_NULL) MPI_Type_free(&type_);
  const std::size_t bytes = offsetof(RankReport, values) + values * sizeof(double);
  MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &type_);
  MPI_Type_commit(&type_);
}

void ReportReducer::merge(RankReport& report, MPI_Comm communicator) const {
  MPI_Allreduce(MPI_IN_PLACE, &report, 1, type_, operation_, communicator);
}

}  // namespace secant::detail
