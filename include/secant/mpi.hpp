// Divides x among the ranks of an MPI communicator. Link secant::mpi.
#pragma once

#include <mpi.h>

#include <memory>
#include <secant/secant.hpp>
#include <stdexcept>
#include <utility>

namespace secant {

// A Device on which x is the ranks' slices, end to end in the order of the ranks. Every n and every
// array that a rank passes is that of its own slice, which may be empty. A callback returns its
// slice's share of f. A stencil or a grid describes the whole of x, and is told indices in it. A
// mesh or a linear model has this rank's own terms or rows, numbered from 0, whose indices count in
// the whole x.
//
// All ranks call minimize together, with the same options. A Solver's non-const functions, save and
// the destructor are collective too.
class Mpi final : public Device {
 public:
  // `local` is where this rank's slice lives: Cpu or Cuda. Each solver duplicates the communicator.
  template <class Local = Cpu>
  explicit Mpi(MPI_Comm communicator, Local local = {})
      : communicator_(communicator), local_(std::make_shared<Local>(std::move(local))) {}

  // Not part of the public interface.
  Mpi(MPI_Comm communicator, std::shared_ptr<const Device> local)
      : communicator_(communicator), local_(std::move(local)) {}
  bool is_gpu() const override { return local_->is_gpu(); }
  std::size_t bytes_for(const detail::Plan& plan) const override { return local_->bytes_for(plan); }
  std::unique_ptr<detail::Backend> make_backend(const detail::Setup<float>&) const override;
  std::unique_ptr<detail::Backend> make_backend(const detail::Setup<double>&) const override;
  std::shared_ptr<detail::Preconditioner> make_preconditioner(
      const detail::PreconditionerSetup& setup) const override {
    return local_->make_preconditioner(setup);
  }
  void copy_to_host(void* to, const void* from, std::size_t bytes) const override {
    local_->copy_to_host(to, from, bytes);
  }
  std::shared_ptr<detail::Team> join(std::int64_t n) const override;

 private:
  MPI_Comm communicator_;
  std::shared_ptr<const Device> local_;
};

// Another rank has failed, and throws its own exception. what() gives that rank and its message.
class RankError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Slice {
  std::int64_t begin, size;
};

// This rank's part, when n variables, or the n rows of a grid, are divided as evenly as possible.
Slice even_slice(std::int64_t n, MPI_Comm communicator);

// x is this rank's slice. `function` is a form or a callback for the CPU, or else
// on_gpu<Real> of one.
template <class Function, class Container, class Real = detail::ElementOf<Container>>
Result minimize(Function&& function, Container&& x, const Options& options, const Mpi& ranks) {
  return minimize(on_cpu<Real>(detail::borrow<Real>(function)), detail::data_of(x),
                  detail::size_of(x), options, ranks);
}

}  // namespace secant
