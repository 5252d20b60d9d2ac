// Allocating and freeing device, managed and pinned memory.
#include <algorithm>

#include "runtime/machine.hpp"

using namespace simulator;

namespace {

std::size_t free_bytes(const Machine& m) {
  return std::max<std::int64_t>(m.device_memory - m.memory_used[this_thread().device], 0);
}

void account(Machine& m, const Allocation& allocation, int sign) {
  const std::int64_t bytes = sign * static_cast<std::int64_t>(allocation.size);
  m.counts.live_allocations += sign;
  m.counts.live_bytes += bytes;
  if (allocation.kind == MemoryKind::device) m.memory_used[allocation.device] += bytes;
}

cudaError_t allocate(void** pointer, std::size_t size, MemoryKind kind) {
  return api(pointer, [&](Machine& m) -> void* {
    if (size == 0) return nullptr;
    require(!m.failing_allocation.due(), cudaErrorMemoryAllocation);
    require(kind != MemoryKind::device || size <= free_bytes(m), cudaErrorMemoryAllocation);
    const Allocation* allocation = m.memory.allocate(size, kind, this_thread().device);
    require(allocation != nullptr, cudaErrorMemoryAllocation);
    ++m.counts.allocations;
    account(m, *allocation, 1);
    return pointer_to(allocation->address);
  });
}

// The live allocation that starts at the pointer.
const Allocation& owned(const Machine& m, const void* pointer, MemoryKind kind, MemoryKind other) {
  const Allocation* allocation = m.memory.find(address_of(pointer));
  require(allocation && allocation->address == address_of(pointer) && !allocation->freed &&
          (allocation->kind == kind || allocation->kind == other));
  return *allocation;
}

// Freeing waits for the device, as it does in the real runtime.
cudaError_t release(void* pointer, MemoryKind kind, MemoryKind other) {
  return api([&](Machine& m) {
    if (!pointer) return;
    const Allocation& allocation = owned(m, pointer, kind, other);
    m.drain(allocation.device);
    if (kind != MemoryKind::registered) account(m, allocation, -1);
    m.memory.release(allocation.address);
  });
}

}  // namespace

extern "C" {

cudaError_t cudaMalloc(void** pointer, size_t size) {
  return allocate(pointer, size, MemoryKind::device);
}

cudaError_t cudaMallocAsync(void** pointer, size_t size, cudaStream_t stream) {
  const cudaError_t error = api([&](Machine& m) { m.stream(stream); });
  return error != cudaSuccess ? error : cudaMalloc(pointer, size);
}

cudaError_t cudaMallocManaged(void** pointer, size_t size, unsigned) {
  return allocate(pointer, size, MemoryKind::managed);
}

cudaError_t cudaMallocHost(void** pointer, size_t size) {
  return allocate(pointer, size, MemoryKind::pinned);
}

cudaError_t cudaHostAlloc(void** pointer, size_t size, unsigned) {
  return cudaMallocHost(pointer, size);
}

cudaError_t cudaFree(void* pointer) {
  return release(pointer, MemoryKind::device, MemoryKind::managed);
}

cudaError_t cudaFreeHost(void* pointer) {
  return release(pointer, MemoryKind::pinned, MemoryKind::pinned);
}

cudaError_t cudaFreeAsync(void* pointer, cudaStream_t stream) {
  return api([&](Machine& m) {
    Stream& queue = m.stream(stream);
    if (!pointer) return;
    account(m, owned(m, pointer, MemoryKind::device, MemoryKind::device), -1);
    m.enqueue(queue, "cudaFreeAsync", [&m, address = address_of(pointer)] {
      m.memory.release(m.memory.reach(address, 1, m.memory.find(address)->device).address);
    });
  });
}

cudaError_t cudaHostRegister(void* pointer, size_t size, unsigned) {
  return api([&](Machine& m) {
    require(pointer && size > 0);
    require(!m.memory.find(address_of(pointer)), cudaErrorHostMemoryAlreadyRegistered);
    m.memory.adopt(pointer, size, this_thread().device);
  });
}

cudaError_t cudaHostUnregister(void* pointer) {
  return release(pointer, MemoryKind::registered, MemoryKind::registered);
}

cudaError_t cudaHostGetDevicePointer(void** device, void* host, unsigned flags) {
  return api(device, [&](Machine& m) {
    const Allocation* allocation = m.memory.find(address_of(host));
    require(flags == 0 && allocation && !allocation->freed && !allocation->device_only());
    return host;
  });
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return api([&](Machine& m) {
    if (free) *free = free_bytes(m);
    if (total) *total = m.device_memory;
  });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  return api(attributes, [&](Machine& m) {
    cudaPointerAttributes result{};
    const Allocation* allocation = m.memory.find(address_of(pointer));
    const bool known =
        allocation && !allocation->freed && allocation->holds(address_of(pointer), 1);
    result.device = known ? allocation->device : cudaInvalidDeviceId;
    if (!known) return result;
    result.type = allocation->device_only()                 ? cudaMemoryTypeDevice
                  : allocation->kind == MemoryKind::managed ? cudaMemoryTypeManaged
                                                            : cudaMemoryTypeHost;
    result.devicePointer = const_cast<void*>(pointer);
    result.hostPointer = allocation->device_only() ? nullptr : result.devicePointer;
    return result;
  });
}

}  // extern "C"
