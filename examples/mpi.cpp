// Denoises a long signal, of which each rank holds one slice: mpiexec -n 3 example_mpi
#include <cmath>
#include <cstdio>
#include <secant/mpi.hpp>
#include <vector>

struct Term {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t i, const T* x) const {
    using std::sqrt;
    const T jump = x[1] - x[0], misfit = x[0] - data[i - begin];
    return misfit * misfit + sqrt(jump * jump + 1e-2);
  }
  const double* data;  // this rank's part
  std::int64_t begin;
};

// A square wave with a ripple.
double sample(std::int64_t i) { return (i / 500 % 2 == 0 ? 1 : -1) + 0.3 * std::sin(1.7 * i); }

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);

  const auto [begin, size] = secant::even_slice(100'000, MPI_COMM_WORLD);
  std::vector<double> data(size);
  for (std::int64_t i = 0; i < size; ++i) data[i] = sample(begin + i);

  std::vector<double> x = data;
  const secant::Result result = secant::minimize(secant::stencil<2>(Term{data.data(), begin}), x,
                                                 secant::Options(), secant::Mpi(MPI_COMM_WORLD));

  std::printf("x[%ld] = %.4f, f = %.6f: %s\n", static_cast<long>(begin), x.empty() ? NAN : x[0],
              result.f, secant::to_string(result.status));
  MPI_Finalize();
  return result.converged() ? 0 : 1;
}
