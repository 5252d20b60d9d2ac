// main.cu's flattening on several MPI ranks: mpiexec -n 4 flatten_on_ranks INPUT OUTPUT.obj
#include <cstdio>
#include <filesystem>
#include <secant/mpi.hpp>

#include "distortion.hpp"
#include "partition.hpp"

namespace {

int run(const std::string& input, const std::string& output) {
  if (std::error_code missing; std::filesystem::equivalent(input, output, missing)) {
    throw std::invalid_argument(output + " is the input; give the output another name");
  }
  const Surface surface = read_surface(input);
  const std::vector<RestTriangle> all_rest = rest_triangles(surface);
  std::vector<double> flat = tutte_embedding(surface);
  const auto points = static_cast<std::int32_t>(surface.points.size());
  const secant::Options options = flattening_options(all_rest);

  const MeshShare share = share_of_mesh(surface.corners, 3, points, MPI_COMM_WORLD);
  const std::vector<RestTriangle> rest = rows_of(all_rest.data(), share.elements);
  std::vector<double> x = rows_of(flat.data(), share.nodes, 2);
  const auto energy =
      secant::nodes<3, 2>(Distortion{rest.data()}, std::ptrdiff_t(rest.size()), share.corners);
  const secant::Result result = secant::minimize(energy, x, options, secant::Mpi(MPI_COMM_WORLD));

  // Each rank puts its nodes back in their old places, among zeros.
  std::fill(flat.begin(), flat.end(), 0);
  for (std::size_t i = 0; i < x.size(); ++i)
    flat[2 * std::int64_t{share.nodes[i / 2]} + i % 2] = x[i];
  MPI_Allreduce(MPI_IN_PLACE, flat.data(), 2 * points, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) report_flattening(output, surface, all_rest, flat, result);
  return result.converged() ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0, status = 2;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  try {
    if (argc != 3) throw std::invalid_argument("usage: flatten_on_ranks INPUT OUTPUT.obj");
    status = run(argv[1], argv[2]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "flatten_on_ranks: %s\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  MPI_Finalize();
  return status;
}
