/* Preloaded into one process, it makes the files under $DISK_ROOT misbehave as the file $DISK_FAULT says. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum fault { NONE = 0, FAILED_SYNCS = 'F', SLOW_SYNCS = 'S', HUNG_SYNCS = 'H', LOST_SYNCS = 'L' };

static enum fault present_fault(void)
{
    char letter = NONE;
    return readlink(getenv("DISK_FAULT"), &letter, 1) == 1 ? letter : NONE;
}

static enum fault fault_of(int descriptor)
{
    char link[64], path[PATH_MAX] = {0};
    enum fault fault = present_fault();
    if (fault == NONE)
        return NONE;

    const char *root = getenv("DISK_ROOT");
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    return readlink(link, path, sizeof path - 1) > 0 && strncmp(path, root, strlen(root)) == 0 ? fault : NONE;
}

/* Returns 0, or -1 with errno set. */
static int finish_sync(enum fault fault)
{
    if (fault == SLOW_SYNCS)
        usleep(100000);
    while (fault == HUNG_SYNCS && present_fault() == HUNG_SYNCS)
        usleep(10000);
    if (fault != FAILED_SYNCS)
        return 0;

    errno = EIO;
    return -1;
}

int fsync(int descriptor)
{
    enum fault fault = fault_of(descriptor);
    if (finish_sync(fault) != 0)
        return -1;
    return fault == LOST_SYNCS ? 0 : syscall(SYS_fsync, descriptor);
}

int fdatasync(int descriptor)
{
    return fsync(descriptor);
}

ssize_t pwrite64(int descriptor, const void *bytes, size_t count, off64_t offset)
{
    enum fault fault = fault_of(descriptor);
    int is_synced = fault != NONE && (fcntl(descriptor, F_GETFL) & O_DSYNC);
    if (is_synced && fault != FAILED_SYNCS)
        finish_sync(fault);

    /* As on a real disk, the bytes are in the cache even if their sync fails. */
    ssize_t written = syscall(SYS_pwrite64, descriptor, bytes, count, offset);
    return is_synced && fault == FAILED_SYNCS ? finish_sync(fault) : written;
}

ssize_t pwrite(int descriptor, const void *bytes, size_t count, off_t offset)
{
    return pwrite64(descriptor, bytes, count, offset);
}
