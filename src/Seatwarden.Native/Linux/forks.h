#include <stdbool.h>

/* Comes before the runtime starts. */
void watch_for_forks(void);

/* Whether this process is a copy of one in which the runtime had started. */
bool is_forked(void);
