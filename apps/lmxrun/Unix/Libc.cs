using System.Runtime.InteropServices;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>The C library calls that .NET lacks, or wraps in a way that lmxrun cannot use.</summary>
internal static unsafe partial class Libc
{
    public const int Interrupted = 4;

    private const string Library = "libc";

    [LibraryImport(Library, EntryPoint = "kill")]
    public static partial int Kill(int process, int signal);

    [LibraryImport(Library, EntryPoint = "raise")]
    public static partial int Raise(int signal);

    [LibraryImport(Library, EntryPoint = "signal")]
    public static partial nint SetHandler(int signal, nint handler);

    [LibraryImport(Library, EntryPoint = "sigaction")]
    public static partial int SignalAction(int signal, void* next, void* previous);

    // This affects only the calling thread, as pthread_sigmask does. That function is in libc only since glibc 2.32.
    [LibraryImport(Library, EntryPoint = "sigprocmask")]
    public static partial int SignalMask(int how, void* next, void* previous);

    [LibraryImport(Library, EntryPoint = "sigpending")]
    public static partial int PendingSignals(void* set);

    [LibraryImport(Library, EntryPoint = "waitpid", SetLastError = true)]
    public static partial int Wait(int process, out int status, int options);

    [LibraryImport(Library, EntryPoint = "getppid")]
    public static partial int Parent();

    [LibraryImport(Library, EntryPoint = "getpgid")]
    public static partial int GroupOf(int process);

    [LibraryImport(Library, EntryPoint = "getsid")]
    public static partial int SessionOf(int process);

    [LibraryImport(Library, EntryPoint = "tcgetpgrp")]
    public static partial int ForegroundGroup(int terminal);

    [LibraryImport(Library, EntryPoint = "setpgid")]
    public static partial int SetGroup(int process, int group);

    [LibraryImport(Library, EntryPoint = "setsid")]
    public static partial int NewSession();

    [LibraryImport(Library, EntryPoint = "setrlimit")]
    public static partial int SetLimit(int resource, ulong* limits);

    /// <summary>Linux only.</summary>
    [LibraryImport(Library, EntryPoint = "prctl")]
    public static partial int Control(int option, nint argument, nint third = 0, nint fourth = 0, nint fifth = 0);

    /// <summary>macOS only.</summary>
    [LibraryImport(Library, EntryPoint = "proc_listchildpids")]
    public static partial int ListChildren(int process, int* children, int bytes);

    [LibraryImport(Library, EntryPoint = "posix_spawnp")]
    public static partial int Spawn(
        out int process,
        byte* program,
        void* actions,
        void* attributes,
        byte** arguments,
        byte** variables);

    [LibraryImport(Library, EntryPoint = "posix_spawnattr_init")]
    public static partial int InitAttributes(void* attributes);

    [LibraryImport(Library, EntryPoint = "posix_spawnattr_setflags")]
    public static partial int SetFlags(void* attributes, short flags);

    [LibraryImport(Library, EntryPoint = "posix_spawnattr_setsigmask")]
    public static partial int SetBlocked(void* attributes, void* set);

    [LibraryImport(Library, EntryPoint = "posix_spawnattr_setsigdefault")]
    public static partial int SetDefaults(void* attributes, void* set);

    [LibraryImport(Library, EntryPoint = "posix_spawn_file_actions_init")]
    public static partial int InitActions(void* actions);

    [LibraryImport(Library, EntryPoint = "posix_spawn_file_actions_adddup2")]
    public static partial int AddDuplicate(void* actions, int from, int to);

    [LibraryImport(Library, EntryPoint = "posix_spawn_file_actions_destroy")]
    public static partial int DestroyActions(void* actions);

    [LibraryImport(Library, EntryPoint = "execvp", SetLastError = true)]
    public static partial int Execute(byte* program, byte** arguments);

    [LibraryImport(Library, EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetVariable(string name, string value, int overwrite);

    [LibraryImport(Library, EntryPoint = "unsetenv", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int UnsetVariable(string name);

    [LibraryImport(Library, EntryPoint = "socketpair", SetLastError = true)]
    public static partial int SocketPair(int family, int type, int protocol, int* ends);

    /// <summary>
    /// Only for commands without a third argument. The C function is variadic, and some processors pass variadic arguments
    /// differently.
    /// </summary>
    [LibraryImport(Library, EntryPoint = "fcntl")]
    public static partial int FileControl(int descriptor, int command);

    /// <inheritdoc cref="FileControl"/>
    [LibraryImport(Library, EntryPoint = "ioctl")]
    public static partial int DeviceControl(int descriptor, nuint request);

    [LibraryImport(Library, EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "dup", SetLastError = true)]
    public static partial int Duplicate(int descriptor);

    [LibraryImport(Library, EntryPoint = "dup2")]
    public static partial int Duplicate(int descriptor, int onto);

    [LibraryImport(Library, EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);
}
