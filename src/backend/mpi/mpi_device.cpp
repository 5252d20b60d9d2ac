// The device Mpi: each rank makes a local back end for its slice of x.
#include <secant/mpi.hpp>

#include "backend/errors.hpp"
#include "backend/mpi/mpi_team.hpp"

namespace secant {
namespace detail {
namespace {

template <class Real>
std::unique_ptr<Backend> make_member(const Setup<Real>& setup, const Device& local) {
  auto* team = dynamic_cast<MpiTeam*>(setup.team);
  if (team == nullptr)
    refuse("the device Mpi serves minimize, evaluate, Evaluator and Solver, and no other call");
  if (dynamic_cast<const Mpi*>(&local) != nullptr)
    refuse("a slice lives on Cpu or Cuda, not on Mpi");
  std::unique_ptr<Backend> backend = local.make_backend(setup);
  team->settle(Sums::count + setup.plan.vectors * setup.plan.columns);
  return backend;
}

}  // namespace
}  // namespace detail

std::unique_ptr<detail::Backend> Mpi::make_backend(const detail::Setup<float>& setup) const {
  return detail::make_member(setup, *local_);
}

std::unique_ptr<detail::Backend> Mpi::make_backend(const detail::Setup<double>& setup) const {
  return detail::make_member(setup, *local_);
}

std::shared_ptr<detail::Team> Mpi::join(std::int64_t n) const {
  return std::make_shared<detail::MpiTeam>(communicator_, n);
}

Slice even_slice(std::int64_t n, MPI_Comm communicator) {
  if (n < 0) detail::refuse("n is ", n, "; it must be at least 0");
  const auto [rank, ranks] = detail::place_in(communicator);
  const std::int64_t least = n / ranks, longer = n % ranks;
  return {rank * least + std::min<std::int64_t>(rank, longer), least + (rank < longer ? 1 : 0)};
}

}  // namespace secant
