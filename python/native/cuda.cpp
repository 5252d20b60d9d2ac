// secant._cuda: a GPU as a Place, with a stream of its own.
#include <nanobind/nanobind.h>

#include <algorithm>
#include <cstdint>

#include "place.hpp"
#include "runtime.hpp"

namespace secant::python {
namespace {

using detail::check;
using detail::DeviceScope;

class Gpu final : public Place {
 public:
  explicit Gpu(int index) : index_(index) {
    const DeviceScope scope(index_);
    cudaStream_t stream = nullptr;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
    stream_.reset(stream, cudaStreamDestroy);
    cudaEvent_t event = nullptr;
    check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "cudaEventCreateWithFlags");
    event_.reset(event, cudaEventDestroy);
    device_ = Cuda(stream);
  }

  const Device& device() const override { return device_; }
  int index() const override { return index_; }

  void visit(const std::function<void()>& work) const override {
    const DeviceScope scope(index_);
    work();
  }

  // cudaFree waits for the device, and so for whoever still reads the array.
  std::shared_ptr<void> allocate(std::size_t bytes) const override {
    return detail::allocate_device(std::max<std::size_t>(bytes, 1));
  }

  // DLPack does not say on which streams a consumer has used an array.
  void reclaim() const override { check(cudaDeviceSynchronize(), "cudaDeviceSynchronize"); }

  void copy(void* to, const void* from, std::size_t bytes) const override {
    if (bytes == 0) return;
    check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, stream_.get()), "cudaMemcpyAsync");
  }

  void finish() const override {
    check(cudaStreamSynchronize(stream_.get()), "cudaStreamSynchronize");
  }

  std::uintptr_t stream() const { return reinterpret_cast<std::uintptr_t>(stream_.get()); }

  // Makes a consumer's stream wait for all that is queued here. DLPack's 1 and 2 are the runtime's
  // own handles for the legacy and per-thread default streams.
  void precede(std::uintptr_t consumer) const {
    const DeviceScope scope(index_);
    check(cudaEventRecord(event_.get(), stream_.get()), "cudaEventRecord");
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the protocol passes streams as integers
    check(cudaStreamWaitEvent(reinterpret_cast<cudaStream_t>(consumer), event_.get(), 0),
          "cudaStreamWaitEvent");
  }

 private:
  int index_;
  std::shared_ptr<CUstream_st> stream_;
  std::shared_ptr<CUevent_st> event_;
  Cuda device_;
};

}  // namespace
}  // namespace secant::python

NB_MODULE(_cuda, module) {
  using namespace secant::python;
  // NOLINTNEXTLINE(performance-unnecessary-value-param): the macro declares the parameter
  nanobind::class_<Gpu, Place>(module, "Gpu")
      .def(nanobind::init<int>())
      .def_prop_ro("stream", &Gpu::stream)
      .def("precede", &Gpu::precede);
}
