/* Notes which signals the process was started with ignored, before the runtime sets SIGPIPE and others as it likes. */
#include <signal.h>
#include <stddef.h>

static unsigned long long ignored;

__attribute__((constructor)) static void note_ignored(void)
{
  for (int number = 1; number <= 64; number++) {
    struct sigaction action;
    if (sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN) {
      ignored |= 1ULL << (number - 1);
    }
  }
}

unsigned long long lmxrun_ignored_at_start(void)
{
  return ignored;
}
