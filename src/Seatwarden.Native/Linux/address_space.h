#include <stdbool.h>

/* Comes before the runtime starts, which would abort the process if it had no room. */
bool has_address_space(void);

/* Comes after that. */
void set_address_space_aside(void);

/* Gives up what was set aside for the stacks of our threads. False if that has been done. */
bool release_spare_address_space(void);
