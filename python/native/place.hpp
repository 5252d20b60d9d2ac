// Where the arrays of a run live. The GPU's is in a module of its own, so that the rest loads on a
// machine without the CUDA libraries.
#pragma once

#include <cstddef>
#include <cstring>
#include <functional>
#include <memory>
#include <new>
#include <secant/device.hpp>

namespace secant::python {

// This base class is the host.
class Place {
 public:
  virtual ~Place() = default;

  virtual const Device& device() const {
    static const Cpu cpu;
    return cpu;
  }
  virtual bool is_gpu() const { return false; }
  virtual int index() const { return 0; }

  // Runs `work` with this place current. The calls below are made from such work.
  virtual void visit(const std::function<void()>& work) const { work(); }

  virtual std::shared_ptr<void> allocate(std::size_t bytes) const {
    constexpr std::align_val_t line{64};
    return {::operator new(bytes, line), [](void* p) { ::operator delete(p, line); }};
  }
  // Waits until arrays that Python has dropped are no longer read.
  virtual void reclaim() const {}
  // May only queue the copy, in order with the solver's work; `finish` waits for it.
  virtual void copy(void* to, const void* from, std::size_t bytes) const {
    if (bytes > 0) std::memcpy(to, from, bytes);
  }
  virtual void finish() const {}
};

// The processes among which x is divided. MPI's are in a module of their own too.
class Ranks {
 public:
  virtual ~Ranks() = default;
  // Keeps a reference to `local`.
  virtual std::unique_ptr<Device> divide(const Device& local) const = 0;
};

}  // namespace secant::python
