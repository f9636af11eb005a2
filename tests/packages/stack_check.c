/* Compiled as Microsoft's compiler would, to show that native/msvc_runtime.c notices an overrun. An argument makes one. */
int puts(const char *text);

__attribute__((noinline)) static int fill(int count)
{
  volatile char buffer[8];
  for (int index = 0; index < count; index++) {
    buffer[index] = 1;
  }

  return buffer[0];
}

int wmain(int count)
{
  extern unsigned long long __security_cookie;
  if (__security_cookie != 0 && fill(count > 1 ? 16 : 8) == 1) {
    puts("returned");
  }

  return 0;
}
