#include "solver/heap.hpp"

#include <cerrno>
#include <cstddef>

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SECANT_IS_SANITIZED
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SECANT_IS_SANITIZED
#endif

namespace secant::test::heap {
namespace {

thread_local Counts totals;
thread_local std::int64_t countdown = -1;

template <class Allocate>
void* watch(std::size_t bytes, const Allocate& allocate) {
  const bool fails = countdown == 0;
  if (countdown >= 0) --countdown;
  if (fails) {
    errno = ENOMEM;
    return nullptr;
  }
  ++totals.allocations;
  ++totals.live;
  totals.bytes += static_cast<std::int64_t>(bytes);
  return allocate();
}

}  // namespace

bool is_watched() { return totals.allocations > 0; }
Counts counts() { return totals; }
void fail_allocation(std::int64_t k) { countdown = k; }
bool is_armed() { return countdown >= 0; }

#if defined(__GLIBC__) && !defined(SECANT_IS_SANITIZED)
extern "C" {
// NOLINTBEGIN(bugprone-reserved-identifier)
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);
void __libc_free(void*);
// NOLINTEND(bugprone-reserved-identifier)

void* malloc(std::size_t bytes) {
  return watch(bytes, [&] { return __libc_malloc(bytes); });
}
void* calloc(std::size_t count, std::size_t size) {
  return watch(count * size, [&] { return __libc_calloc(count, size); });
}
void* aligned_alloc(std::size_t alignment, std::size_t bytes) {
  return watch(bytes, [&] { return __libc_memalign(alignment, bytes); });
}
// Newer versions of libstdc++ take an aligned `new` from here.
int posix_memalign(void** block, std::size_t alignment, std::size_t bytes) {
  *block = aligned_alloc(alignment, bytes);
  return *block != nullptr ? 0 : ENOMEM;
}
void* realloc(void* old, std::size_t bytes) {
  return watch(bytes, [&] {
    if (old != nullptr) --totals.live;
    return __libc_realloc(old, bytes);
  });
}
void free(void* block) {
  if (block != nullptr) --totals.live;
  __libc_free(block);
}
}
#endif

}  // namespace secant::test::heap
