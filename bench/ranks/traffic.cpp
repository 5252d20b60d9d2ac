#include "traffic.hpp"

#include <mpi.h>

#include <utility>

namespace {

secant::bench::Traffic counted;

double bytes_in(int count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  return static_cast<double>(count) * size;
}

void count_collective(double bytes) {
  counted.collectives += 1;
  counted.collective_bytes += bytes;
}

int size_of(MPI_Comm ranks) {
  int size = 0;
  PMPI_Comm_size(ranks, &size);
  return size;
}

}  // namespace

secant::bench::Traffic secant::bench::take_traffic() { return std::exchange(counted, {}); }

int MPI_Isend(const void* from, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks,
              MPI_Request* request) {
  counted.messages += 1;
  counted.bytes += bytes_in(count, type);
  return PMPI_Isend(from, count, type, to, tag, ranks, request);
}

int MPI_Testall(int count, MPI_Request* requests, int* is_done, MPI_Status* statuses) {
  const int code = PMPI_Testall(count, requests, is_done, statuses);
  if (count > 0 && *is_done != 0) counted.waits += 1;
  return code;
}

int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm ranks) {
  count_collective(bytes_in(count, type));
  return PMPI_Allreduce(from, to, count, type, operation, ranks);
}

int MPI_Bcast(void* buffer, int count, MPI_Datatype type, int root, MPI_Comm ranks) {
  count_collective(bytes_in(count, type));
  return PMPI_Bcast(buffer, count, type, root, ranks);
}

int MPI_Allgather(const void* from, int sent, MPI_Datatype sent_type, void* to, int received,
                  MPI_Datatype received_type, MPI_Comm ranks) {
  count_collective(bytes_in(received, received_type) * size_of(ranks));
  return PMPI_Allgather(from, sent, sent_type, to, received, received_type, ranks);
}

int MPI_Alltoall(const void* from, int sent, MPI_Datatype sent_type, void* to, int received,
                 MPI_Datatype received_type, MPI_Comm ranks) {
  count_collective(bytes_in(received, received_type) * size_of(ranks));
  return PMPI_Alltoall(from, sent, sent_type, to, received, received_type, ranks);
}
