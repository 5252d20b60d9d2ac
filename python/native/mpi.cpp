// secant._mpi: the ranks of a communicator. It takes MPI's integer handle, so it needs no header of
// mpi4py's.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include <array>
#include <secant/mpi.hpp>

#include "place.hpp"

namespace secant::python {
namespace {

class MpiRanks final : public Ranks {
 public:
  explicit MpiRanks(MPI_Fint handle) : communicator_(MPI_Comm_f2c(handle)) {}

  std::unique_ptr<Device> divide(const Device& local) const override {
    return std::make_unique<Mpi>(communicator_,
                                 std::shared_ptr<const Device>(&local, [](const Device*) {}));
  }

 private:
  MPI_Comm communicator_;
};

std::string library_version() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> words{};
  int length = 0;
  MPI_Get_library_version(words.data(), &length);
  return words.data();
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const RankError& error) {
    PyErr_SetString(nanobind::module_::import_("secant").attr("RankError").ptr(), error.what());
  }
}

}  // namespace
}  // namespace secant::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): the macro declares the parameter
NB_MODULE(_mpi, module) {
  using namespace secant::python;
  nanobind::class_<MpiRanks, Ranks>(module, "MpiRanks").def(nanobind::init<MPI_Fint>());
  module.def("library_version", &library_version);
  nanobind::register_exception_translator(translate);
}
