/*
 * Under ulimit -v, glibc takes 64 MB for each new thread for as long as it can, and may leave no room for the next thread's
 * stack. So room for those is set aside, in a piece that is too small for glibc to take.
 */
#define _DEFAULT_SOURCE
#include "address_space.h"

#include <stdatomic.h>
#include <stddef.h>
#include <sys/mman.h>

/* For its start the runtime needs its heap and tables, and for a moment twice 64 MB for its first thread. */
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
