/*
 * Signals belong to the host program. Left alone, the runtime would catch SIGSEGV, SIGFPE and SIGRTMIN, ignore SIGPIPE, and
 * change the signal masks of the host's threads. The linker redirects the runtime's calls to the wrappers here.
 */
#define _DEFAULT_SOURCE
#include "address_space.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <sys/socket.h>

int __real_sigaction(int number, const struct sigaction *action, struct sigaction *old);
int __real_pthread_sigmask(int how, const sigset_t *set, sigset_t *old);
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument);
ssize_t __real_send(int socket, const void *bytes, size_t count, int flags);
ssize_t __real_sendmsg(int socket, const struct msghdr *message, int flags);

/* Installs no handler, so a fault in the library is the host's to handle, as with any C library. */
int __wrap_sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
  (void)action;
  return __real_sigaction(number, NULL, old);
}

sig_t __wrap_signal(int number, sig_t handler)
{
  (void)number, (void)handler;
  return SIG_DFL;
}

int __wrap_pthread_sigmask(int how, const sigset_t *set, sigset_t *old)
{
  (void)set;
  return __real_pthread_sigmask(how, NULL, old);
}

/*
 * Drops the signal with which the garbage collector would interrupt a thread. The collector then waits for the thread's next
 * allocation, lock or system call.
 */
int __wrap_pthread_kill(pthread_t thread, int number)
{
  (void)thread, (void)number;
  return 0;
}

/*
 * Starts the library's threads with all signals but faults blocked. A host that uses sigwait or signalfd depends on no other
 * thread taking its signals.
 */
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument)
{
  static const int faults[] = { SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP };
  sigset_t blocked;
  sigfillset(&blocked);
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
    sigdelset(&blocked, faults[i]);
  }

  sigset_t before;
  __real_pthread_sigmask(SIG_BLOCK, &blocked, &before);
  int result = __real_pthread_create(thread, attributes, run, argument);
  if (result == EAGAIN && release_spare_address_space()) {
    result = __real_pthread_create(thread, attributes, run, argument);
  }

  __real_pthread_sigmask(SIG_SETMASK, &before, NULL);
  return result;
}

ssize_t __wrap_send(int socket, const void *bytes, size_t count, int flags)
{
  return __real_send(socket, bytes, count, flags | MSG_NOSIGNAL);
}

ssize_t __wrap_sendmsg(int socket, const struct msghdr *message, int flags)
{
  return __real_sendmsg(socket, message, flags | MSG_NOSIGNAL);
}
