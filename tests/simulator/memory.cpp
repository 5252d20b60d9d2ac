#include "memory.hpp"

#include <sys/mman.h>

#include <cstring>

#include "errors.hpp"

namespace simulator {
namespace {

constexpr std::size_t guard_bytes = std::size_t{1}
                                    << 16;    // unreachable, on each side of an allocation
constexpr std::size_t alignment_bytes = 256;  // what CUDA promises, and no more

char* reserve(void* where, std::size_t size) {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (where ? MAP_FIXED : 0);
  void* range = mmap(where, size, PROT_NONE, flags, -1, 0);
  return range == MAP_FAILED ? nullptr : static_cast<char*>(range);
}

// Blocks run in a random order, so large arrays are much quicker in huge pages.
char* backing(std::size_t size) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  void* data = nullptr;
  if (posix_memalign(&data, size < huge_page ? 64 : huge_page, size + 1) != 0) return nullptr;
  if (size >= huge_page) madvise(data, size, MADV_HUGEPAGE);
  return static_cast<char*>(data);
}

}  // namespace

const Allocation* Memory::allocate(std::size_t size, MemoryKind kind, int device) {
  if (size > (std::size_t{1} << 40)) return nullptr;
  char* range = reserve(nullptr, size + alignment_bytes + 2 * guard_bytes);
  if (!range) return nullptr;
  char* first = range + guard_bytes + alignment_bytes;
  Allocation allocation{address_of(first), size, first, kind, device};
  if (allocation.device_only()) {
    allocation.data = backing(size);
  } else if (mprotect(range + guard_bytes, size + alignment_bytes, PROT_READ | PROT_WRITE) != 0) {
    allocation.data = nullptr;
  }
  if (!allocation.data) return nullptr;
  std::memset(allocation.data, poison, size);
  return &(allocations_[allocation.address] = allocation);
}

void Memory::adopt(void* host, std::size_t size, int device) {
  allocations_[address_of(host)] = {address_of(host), size, static_cast<char*>(host),
                                    MemoryKind::registered, device};
}

void Memory::release(Address address) {
  Allocation& allocation = allocations_.at(address);
  allocation.freed = true;
  if (allocation.kind == MemoryKind::registered) {
    allocations_.erase(address);
  } else if (allocation.device_only()) {
    std::free(allocation.data);
  } else {
    reserve(allocation.data - alignment_bytes, allocation.size + alignment_bytes);
  }
}

const Allocation* Memory::find(Address address) const {
  auto after = allocations_.upper_bound(address);
  if (after == allocations_.begin()) return nullptr;
  const Allocation& allocation = (--after)->second;
  const std::size_t margin = allocation.kind == MemoryKind::registered ? 0 : guard_bytes;
  return address - allocation.address < allocation.size + margin ? &allocation : nullptr;
}

const Allocation& Memory::reach(Address address, std::size_t bytes, int device) const {
  const Allocation* allocation = find(address);
  const char* mistake = nullptr;
  if (!allocation) {
    mistake = "is in no allocation: pageable host memory, or out of bounds";
  } else if (allocation->freed) {
    mistake = "comes after a free";
  } else if (!allocation->holds(address, bytes)) {
    mistake = "is out of bounds";
  } else if (allocation->device_only() && allocation->device != device) {
    mistake = "is in the memory of another device";
  } else {
    return *allocation;
  }
  char text[256];
  const int length = std::snprintf(text, sizeof text, "an access of %zu bytes at %p %s", bytes,
                                   pointer_to(address), mistake);
  if (allocation) {
    std::snprintf(text + length, sizeof text - length, " (offset %zu in %zu bytes)",
                  static_cast<std::size_t>(address - allocation->address), allocation->size);
  }
  throw Fault{cudaErrorIllegalAddress, text};
}

}  // namespace simulator
