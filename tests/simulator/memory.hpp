// The memory that kernels can reach. A device address is a reserved range that faults on the host,
// and its bytes live elsewhere. No address is ever reused, so a stale pointer stays wrong.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>

namespace simulator {

using Address = std::uint64_t;

inline Address address_of(const void* pointer) { return reinterpret_cast<Address>(pointer); }

inline void* pointer_to(Address address) {
  return reinterpret_cast<void*>(address);  // NOLINT(performance-no-int-to-ptr)
}

// Bytes of all ones are a NaN as a float and as a double.
inline constexpr int poison = 0xff;

enum class MemoryKind { device, variable, managed, pinned, registered };

struct Allocation {
  Address address = 0;
  std::size_t size = 0;
  char* data = nullptr;
  MemoryKind kind = MemoryKind::device;
  int device = 0;
  bool freed = false;

  bool holds(Address first, std::size_t bytes) const {
    return bytes <= size && first - address <= size - bytes;
  }
  bool device_only() const { return kind == MemoryKind::device || kind == MemoryKind::variable; }
  char* at(Address first) const { return data + (first - address); }
};

class Memory {
 public:
  // Poisoned memory, or null if the host has none left.
  const Allocation* allocate(std::size_t size, MemoryKind kind, int device);
  void adopt(void* host, std::size_t size, int device);
  void release(Address address);

  // The allocation, live or freed, that the address points into or just past. Null for pageable.
  const Allocation* find(Address address) const;

  // The allocation behind an access by the device. Throws a Fault if the access is not allowed.
  const Allocation& reach(Address address, std::size_t bytes, int device) const;

 private:
  std::map<Address, Allocation> allocations_;
};

}  // namespace simulator
