/*
 * Under ulimit -v, glibc takes a 64 MB arena for each new thread for as long as it can, and may leave no room for the next
 * thread's stack. So some address space is held back for stacks, in a piece too small for an arena, and released when a thread
 * cannot be created.
 */
#define _DEFAULT_SOURCE
#include "address_space.h"

#include <stdatomic.h>
#include <stddef.h>
#include <sys/mman.h>

/* To start, the runtime needs room for its heap and tables, and briefly twice 64 MB for its first thread. */
enum { MB = 1024 * 1024, FOR_START = 420 * MB, SPARE = 48 * MB };

static _Atomic(void *) spare;

static void *reserve(size_t size)
{
  void *start = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return start == MAP_FAILED ? NULL : start;
}

bool has_address_space(void)
{
  void *probe = reserve(FOR_START);
  return probe && munmap(probe, FOR_START) == 0;
}

void set_address_space_aside(void)
{
  spare = reserve(SPARE);
}

bool release_spare_address_space(void)
{
  void *taken = atomic_exchange(&spare, NULL);
  return taken && munmap(taken, SPARE) == 0;
}
