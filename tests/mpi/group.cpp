#include "mpi/group.hpp"

#include <cstring>

namespace secant::test {
namespace {

MPI_Comm pair_or_single = MPI_COMM_NULL;
std::vector<MPI_Comm> first_ranks;  // null where this rank is not among them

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

Group::Group(MPI_Comm members, const std::vector<std::int64_t>& cuts, TestDevice where)
    : communicator(members),
      rank(rank_in(members)),
      ranks(static_cast<int>(cuts.size()) - 1),
      n(cuts.back()),
      own{cuts[rank], cuts[rank + 1]},
      local(where),
      device(device_for(members, where)) {}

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

detail::Range Group::terms(std::int64_t count, std::int64_t unit) const {
  const auto cut = [&](int k) {
    return k == ranks ? count : k == 1 && ranks == 3 ? 0 : count / unit * k / ranks * unit;
  };
  return {cut(rank), cut(rank + 1)};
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

std::vector<Group> every_size(std::int64_t n, TestDevice local, std::int64_t unit) {
  const std::vector<std::vector<int>> percents = {
      {}, {37}, {22, 71}, {41, 41, 83}, {9, 33, 36, 77}};
  std::vector<Group> all;
  for (std::size_t k = 0; k < std::min(first_ranks.size(), percents.size()); ++k) {
    if (first_ranks[k] == MPI_COMM_NULL) continue;
    std::vector<std::int64_t> cuts = {0};
    for (const int percent : percents[k]) cuts.push_back(n / unit * percent / 100 * unit);
    cuts.push_back(n);
    all.emplace_back(first_ranks[k], cuts, local);
  }
  return all;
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
  for (int last = 0; last < ranks; ++last) {
    MPI_Comm_split(MPI_COMM_WORLD, rank <= last ? 0 : MPI_UNDEFINED, rank,
                   &first_ranks.emplace_back());
  }
  if (rank > 0) GTEST_FLAG_SET(brief, true);
  testing::InitGoogleMock(&argc, argv);
  const int wanted = GTEST_FLAG_GET(filter).rfind("*AnyRanks", 0) == 0 ? 5 : 3;
  EXPECT_EQ(ranks, wanted) << "run this with mpiexec -n " << wanted;
  const int failed = ranks == wanted ? RUN_ALL_TESTS() : 1;

  const secant::Solver<double> outlives_mpi(1, {}, secant::Mpi(MPI_COMM_WORLD));
  MPI_Comm_free(&pair_or_single);
  MPI_Finalize();
  const bool refuses_outside = refuses_before && refuses_to_run();
  EXPECT_TRUE(refuses_outside) << "before MPI_Init and after MPI_Finalize";
  return refuses_outside ? failed : 1;
}
