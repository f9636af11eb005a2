/*
 * .NET loads OpenSSL for random numbers, and aborts the process where there is none. BouncyCastle cannot be kept from
 * asking .NET for them. So the linker puts these in place of two of .NET's functions: random numbers come from the
 * kernel, and OpenSSL is loaded only when SystemTls asks for it, for HTTPS.
 */
#define _DEFAULT_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <sys/random.h>
#include <unistd.h>

int32_t CryptoNative_OpenSslAvailable(void);
int32_t __real_CryptoNative_EnsureOpenSslInitialized(void);

int32_t seatwarden_load_openssl(void)
{
  return CryptoNative_OpenSslAvailable() && __real_CryptoNative_EnsureOpenSslInitialized() == 0;
}

int32_t __wrap_CryptoNative_EnsureOpenSslInitialized(void)
{
  return 0;
}

static ssize_t read_random(uint8_t *buffer, size_t count)
{
  ssize_t got = getrandom(buffer, count, 0);
  if (got >= 0 || errno == EINTR) {
    return got;
  }

  /* A container on a kernel older than 3.17, or a sandbox that forbids the call. */
  int file = open("/dev/urandom", O_RDONLY | O_CLOEXEC);
  if (file >= 0) {
    got = read(file, buffer, count);
    close(file);
  }

  return got;
}

int32_t __wrap_CryptoNative_GetRandomBytes(uint8_t *buffer, int32_t count)
{
  while (count > 0) {
    errno = 0;
    ssize_t got = read_random(buffer, count);
    if (got > 0) {
      buffer += got;
      count -= got;
    } else if (errno != EINTR) {
      return 0;
    }
  }

  return 1;
}
