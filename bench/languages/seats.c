/* Prints the milliseconds to a first seat, the library's loading included, and then those of a checkout and check-in. */
#include <dlfcn.h>
#include <seatwarden.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define FIND(name) __typeof__(name) *name##_ = dlsym(library, #name)

static double now(void)
{
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

int main(int count, char **arguments)
{
  double start = now();
  void *library = dlopen("libseatwarden.so.1", RTLD_NOW);
  FIND(sw_client_new);
  FIND(sw_checkout);
  FIND(sw_seat_free);
  FIND(sw_client_free);
  sw_client_options options = SW_INIT(sw_client_options);
  options.vendor_key = getenv("VENDOR_KEY");
  sw_client *client;
  sw_seat *seat;
  if (count != 2 || sw_client_new_(&options, &client) || sw_checkout_(client, "solver", NULL, &seat)) {
    return 1;
  }

  printf("%f\n", now() - start);
  int cycles = atoi(arguments[1]);
  for (int cycle = -cycles; cycle < cycles; cycle++) {
    start = cycle == 0 ? now() : start;
    sw_seat_free_(seat);
    if (sw_checkout_(client, "solver", NULL, &seat)) {
      return 1;
    }
  }

  printf("%f\n", (now() - start) / cycles);
  sw_client_free_(client);
  return 0;
}
