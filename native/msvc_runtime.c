/*
 * .NET's own runtime libraries were compiled by Microsoft's compiler. This is what they expect of its static C runtime, and
 * mingw-w64 does not have.
 */
#include <stdbool.h>
#include <stdlib.h>
#include <windows.h>

#include <ntsecapi.h>

#define NAMED(symbol) __asm__(symbol)

/* Ends the process at once, past every handler, as Windows asks for after a damaged stack. */
#define FAIL_FAST(code) __asm__ volatile("int $0x29" : : "c"(code))

/* The stack check. A function with a buffer stores this value below its return address, and compares it before it returns. */
UINT_PTR __security_cookie;

static int choose_cookie(void)
{
  if (!RtlGenRandom(&__security_cookie, sizeof __security_cookie)) {
    FAIL_FAST(FAST_FAIL_FATAL_APP_EXIT);
  }

  return 0;
}

/* The C initializers run before any code that checks its stack. */
__attribute__((section(".CRT$XIB"), used)) static int (*const cookie_initializer)(void) = choose_cookie;

/* The caller's return value is in registers by now, so this may change none of them. */
__attribute__((naked)) void __security_check_cookie(void)
{
  __asm__("cmp __security_cookie(%%rip), %%rcx; jne 1f; ret;"
          "1: mov %0, %%ecx; int $0x29" : : "i"(FAST_FAIL_STACK_COOKIE_CHECK_FAILURE));
}

void __report_rangecheckfailure(void)
{
  FAIL_FAST(FAST_FAIL_RANGE_CHECK_FAILURE);
}

/* Called when an exception passes such a function, which then never uses its return address. */
EXCEPTION_DISPOSITION __GSHandlerCheck(void)
{
  return ExceptionContinueSearch;
}

/* Touches each page of a large stack frame. GCC's function does the same with the same registers. */
__attribute__((naked)) void __chkstk(void)
{
  __asm__("jmp ___chkstk_ms");
}

/* An indirect call goes through this pointer, with its target in rax. The image does not ask for Control Flow Guard. */
__attribute__((naked)) static void call_rax(void)
{
  __asm__("jmp *%rax");
}

void (*const __guard_dispatch_icall_fptr)(void) = call_rax;

/* Runs the constructors of thread-local variables, also on a thread that is older than the library. */
_Thread_local bool __tls_guard;

typedef void (*constructor)(void);
__attribute__((section(".CRT$XDB"), used)) static constructor before_constructors;
__attribute__((section(".CRT$XDY"), used)) static constructor after_constructors;

void __dyn_tls_on_demand_init(void)
{
  __tls_guard = true;
  for (UINT_PTR at = (UINT_PTR)&before_constructors; at < (UINT_PTR)&after_constructors; at += sizeof(constructor)) {
    constructor construct = *(volatile constructor *)at;
    if (construct) {
      construct();
    }
  }
}

int _fltused;

/* std::nothrow, and the forms of new and delete that the runtime uses. None of them throws. */
const char nothrow NAMED("?nothrow@std@@3Unothrow_t@1@B");

void *new_object(size_t size) NAMED("??2@YAPEAX_KAEBUnothrow_t@std@@@Z");
void *new_array(size_t size) NAMED("??_U@YAPEAX_KAEBUnothrow_t@std@@@Z");
void delete_object(void *memory) NAMED("??3@YAXPEAX_K@Z");
void delete_array(void *memory) NAMED("??_V@YAXPEAX@Z");

void *new_object(size_t size)
{
  return malloc(size > 0 ? size : 1);
}

void *new_array(size_t size)
{
  return new_object(size);
}

void delete_object(void *memory)
{
  free(memory);
}

void delete_array(void *memory)
{
  free(memory);
}
