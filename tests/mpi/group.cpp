#include "mpi/group.hpp"

#include <cstring>

namespace secant::test {
namespace {

MPI_Comm pair_or_single = MPI_COMM_NULL;

int rank_in(MPI_Comm communicator) {
  int rank = 0;
  MPI_Comm_rank(communicator, &rank);
  return rank;
}

Mpi device_for(MPI_Comm communicator, [[maybe_unused]] TestDevice local) {
#if SECANT_HAS_CUDA
  if (local.is_gpu()) return Mpi(communicator, Cuda());
#endif
  return Mpi(communicator);
}

bool refuses_to_run() {
  try {
    const Solver<double> solver(1, Options(), Mpi(MPI_COMM_WORLD));
  } catch (const std::invalid_argument& error) {
    return std::strstr(error.what(), "MPI is not running") != nullptr;
  }
  return false;
}

}  // namespace

Group::Group(MPI_Comm ranks, const std::vector<std::int64_t>& cuts, TestDevice where)
    : communicator(ranks),
      rank(rank_in(ranks)),
      n(cuts.back()),
      own{cuts[rank], cuts[rank + 1]},
      local(where),
      device(device_for(ranks, where)) {}

Callback<double> Group::share() const {
  return [slice = own](const double* x, double* g) {
    double f = 0;
    for (std::int64_t i = 0; i < slice.size(); ++i) {
      const double t = (x[i] - static_cast<double>((slice.begin + i) % 5)) / 2;
      f += std::cosh(t);
      if (g != nullptr) g[i] = std::sinh(t) / 2;
    }
    return f;
  };
}

bool Group::agrees_on(double value) const {
  std::uint64_t bits[2] = {};
  std::memcpy(bits, &value, sizeof value);
  bits[1] = ~bits[0];
  PMPI_Allreduce(MPI_IN_PLACE, bits, 2, MPI_UINT64_T, MPI_BOR, communicator);
  return (bits[0] & bits[1]) == 0;
}

std::vector<Group> groups(std::int64_t n, TestDevice local, std::int64_t unit) {
  const auto at = [&](int sevenths) { return n / unit * sevenths / 7 * unit; };
  const Group all(MPI_COMM_WORLD, {0, at(2), at(6), n}, local);
  if (all.rank == 2) return {all, {pair_or_single, {0, n}, local}};
  return {all, {pair_or_single, {0, at(3), n}, local}};
}

std::vector<double> start(std::int64_t n) {
  std::vector<double> x(n);
  for (std::int64_t i = 0; i < n; ++i) x[i] = std::sin(static_cast<double>(i + 1)) / 2;
  return x;
}

}  // namespace secant::test

int main(int argc, char** argv) {
  using namespace secant::test;
  const bool refuses_before = refuses_to_run();
  int provided = 0, ranks = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int rank = rank_in(MPI_COMM_WORLD);
  MPI_Comm_split(MPI_COMM_WORLD, rank / 2, rank, &pair_or_single);
  if (rank > 0) GTEST_FLAG_SET(brief, true);
  testing::InitGoogleMock(&argc, argv);
  EXPECT_EQ(ranks, 3) << "run this with mpiexec -n 3";
  const int failed = ranks == 3 ? RUN_ALL_TESTS() : 1;

  const secant::Solver<double> outlives_mpi(1, {}, secant::Mpi(MPI_COMM_WORLD));
  MPI_Comm_free(&pair_or_single);
  MPI_Finalize();
  const bool refuses_outside = refuses_before && refuses_to_run();
  EXPECT_TRUE(refuses_outside) << "before MPI_Init and after MPI_Finalize";
  return refuses_outside ? failed : 1;
}
