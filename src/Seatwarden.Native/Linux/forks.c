/*
 * A forked child has none of the runtime's threads, and may inherit its locks in a held state, so it must not enter the runtime.
 * It also inherits the parent's sockets and file locks, which would keep the parent's seats taken after the parent has ended.
 * This file closes those in the child.
 */
#define _DEFAULT_SOURCE
#include "forks.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_FILES = 65536, NOBODY = -1 };

/* The library's own files, by descriptor. The host may have reused a descriptor since, so the inode must match too. */
static struct {
  dev_t device;
  ino_t inode;
} ours[MOST_FILES];

static int highest;

/* Guards ours and highest. A fork waits for this lock, so that the child gets no socket that has not been noted yet. */
static pthread_mutex_t noting = PTHREAD_MUTEX_INITIALIZER;

static atomic_int owner;

int __real_socket(int domain, int type, int protocol);
int __real_flock(int file, int operation);

static void lock(void)
{
  pthread_mutex_lock(&noting);
}

static void unlock(void)
{
  pthread_mutex_unlock(&noting);
}

static void note(int file, bool is_ours)
{
  int error = errno;
  struct stat status;
  if (file >= 0 && file < MOST_FILES && fstat(file, &status) == 0) {
    ours[file].device = status.st_dev;
    ours[file].inode = is_ours ? status.st_ino : 0;
    if (file > highest) {
      highest = file;
    }
  }

  errno = error;
}

int __wrap_socket(int domain, int type, int protocol)
{
  lock();
  int file = __real_socket(domain, type, protocol);
  note(file, true);
  unlock();
  return file;
}

/*
 * Notes locked files as ours. .NET locks each file that it opens, and unlocks it before closing it. The unlock clears the note,
 * since the host may then open the same file under the same descriptor.
 */
int __wrap_flock(int file, int operation)
{
  int result = __real_flock(file, operation);
  lock();
  note(file, result == 0 && operation != LOCK_UN);
  unlock();
  return result;
}

static void leave_the_parent(void)
{
  int error = errno;
  for (int file = 0; file <= highest; file++) {
    struct stat status;
    bool was_ours = ours[file].inode != 0 && fstat(file, &status) == 0;
    if (was_ours && status.st_ino == ours[file].inode && status.st_dev == ours[file].device) {
      close(file);
    }
  }

  highest = -1;
  owner = NOBODY;
  unlock();
  errno = error;
}

void watch_for_forks(void)
{
  pthread_atfork(lock, unlock, leave_the_parent);
  owner = getpid();
}

/* Compares process ids rather than rely on the fork handlers, since clone and _Fork run none. */
bool is_forked(void)
{
  return owner != 0 && owner != getpid();
}
