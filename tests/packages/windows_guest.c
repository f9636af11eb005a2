/* A Windows host that loads the library, calls it from threads that come and go, and unloads it. Argument: a .pub file. */
#include <seatwarden.h>
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

#define CHECK(condition) ((condition) ? (void)0 : (printf("FAILED in line %d\n", __LINE__), exit(1)))
#define CALL(name) ((__typeof__(name) *)(void *)GetProcAddress(library, #name))

enum { AT_ONCE = 16, ROUNDS = 60 };

static HMODULE library;
static sw_client *client;
static char vendor_key[4096];

static void load(void)
{
  CHECK(library = LoadLibraryA("libseatwarden.dll"));
  sw_client_options options = SW_INIT(sw_client_options);
  options.vendor_key = vendor_key;
  CHECK(CALL(sw_client_new)(&options, &client) == SW_SUCCESS);
}

static void unload(void)
{
  CALL(sw_client_free)(client);
  CHECK(FreeLibrary(library));
}

/* The refusal leaves a message with the thread, and makes enough garbage for collections, which visit every known thread. */
static DWORD WINAPI take_seat(void *unused)
{
  sw_seat *seat;
  CHECK(CALL(sw_checkout)(client, "nothing", unused, &seat) == SW_FEATURE_NOT_FOUND && *CALL(sw_last_error)());
  sw_checkout_options waiting = SW_INIT(sw_checkout_options);
  waiting.queue = SW_QUEUE_YES;
  CHECK(CALL(sw_checkout)(client, "spare", &waiting, &seat) == SW_SUCCESS);
  CALL(sw_seat_free)(seat);
  return 0;
}

static void run_threads(int rounds)
{
  HANDLE threads[AT_ONCE];
  for (int round = 0; round < rounds; round++) {
    for (int index = 0; index < AT_ONCE; index++) {
      CHECK(threads[index] = CreateThread(NULL, 0, take_seat, NULL, 0, NULL));
    }

    CHECK(WaitForMultipleObjects(AT_ONCE, threads, TRUE, 60000) == WAIT_OBJECT_0);
    for (int index = 0; index < AT_ONCE; index++) {
      CloseHandle(threads[index]);
    }
  }
}

/* The runtime keeps a handle of each thread that it knows, until it has cleaned up after it. */
static int thread_handles(void)
{
  int count = 0;
  for (UINT_PTR handle = 4; handle < 65536; handle += 4) {
    count += GetThreadId((HANDLE)handle) != 0;
  }

  return count;
}

static DWORD WINAPI outlive_unloading(void *events)
{
  take_seat(NULL);
  SignalObjectAndWait(((HANDLE *)events)[0], ((HANDLE *)events)[1], INFINITE, FALSE);
  return 0;
}

int main(int count, char **arguments)
{
  FILE *file = count == 2 ? fopen(arguments[1], "r") : NULL;
  CHECK(file && fread(vendor_key, 1, sizeof vendor_key - 1, file));

  load();
  run_threads(1);
  int before = thread_handles();
  run_threads(ROUNDS);
  int after = thread_handles();
  printf("%d handles of threads before %d came and went, and %d after\n", before, AT_ONCE * ROUNDS, after);

  /* Without the cleaning up, every thread would keep its handle. Some always wait for a collection of the older generations. */
  CHECK(before > 0 && after < before + AT_ONCE * ROUNDS / 2);

  HANDLE events[] = { CreateEventA(NULL, FALSE, FALSE, NULL), CreateEventA(NULL, FALSE, FALSE, NULL) };
  HANDLE survivor = CreateThread(NULL, 0, outlive_unloading, events, 0, NULL);
  WaitForSingleObject(events[0], INFINITE);
  unload();
  SignalObjectAndWait(events[1], survivor, INFINITE, FALSE);

  load();
  run_threads(1);
  unload();
  puts("all checks passed");
  return 0;
}
