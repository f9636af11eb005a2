/* glibc reserves 64 MB of address space for each thread that allocates, and a batch job may have only a few times that. */
#include <stdlib.h>

#ifdef __GLIBC__
#include <malloc.h>

__attribute__((constructor)) static void share_one_arena(void)
{
  mallopt(M_ARENA_MAX, 1);
}
#endif
