/*
 * The child of a fork has none of the runtime's threads, and may have its locks taken. It also has copies of the parent's
 * connections and file locks, which would keep the parent's seats out after its end. Those are closed in the child.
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

/* By the file's number. The host may have been given the number since, so the inode must be the same too. */
static struct {
  dev_t device;
  ino_t inode;
} ours[MOST_FILES];

static int highest;

/* Guards the two above. A fork waits for it, so that no socket is open and not yet noted. */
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

/* .NET locks each file that it opens, and unlocks it before the close. The host may then open the same file. */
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

/* By the id as well, since clone and _Fork run no handlers. */
bool is_forked(void)
{
  return owner != 0 && owner != getpid();
}
