/*
 * Signals belong to the host. The runtime would catch SIGSEGV, SIGFPE and SIGRTMIN, ignore SIGPIPE, and change the masks
 * of the host's threads. The linker sends its calls here instead.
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

/* So a fault in the library is the host's to handle, as in any C library. */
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

/* The garbage collector would interrupt a thread. It now waits for the thread's next allocation, lock or system call. */
int __wrap_pthread_kill(pthread_t thread, int number)
{
  (void)thread, (void)number;
  return 0;
}

/* Our threads take no signal that is meant for the process, which a host that uses sigwait or signalfd depends on. */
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
