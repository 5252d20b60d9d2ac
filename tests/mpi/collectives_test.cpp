// Counts what the library asks of MPI, by standing in for its calls through the PMPI interface.
#include "mpi/group.hpp"

namespace {

struct Traffic {
  int allreduces = 0, other_collectives = 0, sends = 0, communicators = 0;
  std::int64_t reduced_bytes = 0, sent_bytes = 0;
} traffic;

std::int64_t bytes_of(int count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  return std::int64_t{count} * size;
}

}  // namespace

int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm ranks) {
  ++traffic.allreduces;
  traffic.reduced_bytes += bytes_of(count, type);
  return PMPI_Allreduce(from, to, count, type, operation, ranks);
}

int MPI_Allgather(const void* from, int sent, MPI_Datatype sent_type, void* to, int received,
                  MPI_Datatype received_type, MPI_Comm ranks) {
  ++traffic.other_collectives;
  return PMPI_Allgather(from, sent, sent_type, to, received, received_type, ranks);
}

int MPI_Bcast(void* buffer, int count, MPI_Datatype type, int root, MPI_Comm ranks) {
  ++traffic.other_collectives;
  return PMPI_Bcast(buffer, count, type, root, ranks);
}

int MPI_Barrier(MPI_Comm ranks) {
  ++traffic.other_collectives;
  return PMPI_Barrier(ranks);
}

int MPI_Isend(const void* from, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks,
              MPI_Request* request) {
  ++traffic.sends;
  traffic.sent_bytes += bytes_of(count, type);
  return PMPI_Isend(from, count, type, to, tag, ranks, request);
}

int MPI_Comm_dup(MPI_Comm ranks, MPI_Comm* duplicate) {
  ++traffic.communicators;
  return PMPI_Comm_dup(ranks, duplicate);
}

int MPI_Comm_free(MPI_Comm* ranks) {
  --traffic.communicators;
  return PMPI_Comm_free(ranks);
}

namespace secant::test {
namespace {

using Collectives = OnEachDevice;

// Each trial is a pass. One more projects a step that was accepted after its first trial.
TEST_P(Collectives, OneForEachPassAndOfAFixedSize) {
  for (const std::int64_t n : {21, 700}) {
    const Group group = groups(n, GetParam()).front();
    const int neighbours = group.rank == 1 ? 2 : 1;
    Options options;
    options.curvature = 0.2;  // so that some searches take several trials
    options.on_iteration = [](const Iteration&) { return true; };
    Solver<double> solver(group.functor(chain), group.own.size(), options, group.device);
    solver.start(group.part(start(n)).data());
    solver.step();
    int single_trials = 0, late_projections = 0;
    for (int trials = 1; solver.result().iterations < 8; ++trials) {
      const std::int64_t before = solver.result().iterations;
      traffic = {};
      solver.step();
      const bool is_accepted = solver.result().iterations > before;
      const int passes = is_accepted && trials > 1 ? 2 : 1;
      EXPECT_EQ(traffic.allreduces, passes);
      EXPECT_EQ(traffic.other_collectives, 0);
      EXPECT_EQ(traffic.reduced_bytes, passes * 8 * (2 * options.memory + 17));
      EXPECT_EQ(traffic.sends, neighbours);
      EXPECT_EQ(traffic.sent_bytes, 8 * neighbours);
      if (!is_accepted) continue;
      ++(passes == 1 ? single_trials : late_projections);
      trials = 0;
    }
    EXPECT_GT(single_trials, 0);
    EXPECT_GT(late_projections, 0);
  }
}

TEST_P(Collectives, AFixedNumberSurroundARun) {
  for (const Group& group : groups(21, GetParam())) {
    Options options;
    options.max_iterations = 0;
    std::vector<double> x = group.part(start(group.n));
    traffic = {};
    EXPECT_EQ(minimize(group.callback(group.share()), x, options, group.device).evaluations, 1);
    EXPECT_EQ(traffic.allreduces, 1 + 12);
    EXPECT_EQ(traffic.other_collectives, 2);
    EXPECT_EQ(traffic.sends, 0);
    EXPECT_EQ(traffic.communicators, 0);
  }
}

// A receive of the caller's that would match anything is still waiting after the run.
TEST_P(Collectives, TheCallersMessagesAreLeftAlone) {
  const Group group = groups(21, GetParam()).front();
  double received = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&received, 1, MPI_DOUBLE, MPI_ANY_SOURCE, MPI_ANY_TAG, group.communicator, &request);
  std::vector<double> x = group.part(start(group.n));
  EXPECT_TRUE(minimize(group.functor(chain), x, Options(), group.device).converged());
  const double sent = 42;
  MPI_Send(&sent, 1, MPI_DOUBLE, (group.rank + 1) % 3, 0, group.communicator);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  EXPECT_EQ(received, sent);
}

INSTANTIATE_TEST_SUITE_P(Devices, Collectives, each_device(), testing::PrintToStringParamName());

}  // namespace
}  // namespace secant::test
