namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Unix signal numbers and operations. A set of signals is a bit mask in which signal 1 is the lowest bit.</summary>
internal static unsafe class Signals
{
    public const int HangUp = 1;
    public const int Interrupt = 2;
    public const int Quit = 3;
    public const int Kill = 9;
    public const int BrokenPipe = 13;
    public const int Terminate = 15;
    public const int BackgroundRead = 21;
    public const int BackgroundWrite = 22;
    public const int WindowChange = 28;

    /// <summary>A buffer size, in machine words, that is larger than struct sigaction and sigset_t on every system.</summary>
    public const int Words = 32;

    private const nint DefaultHandler = 0;
    private const nint IgnoreHandler = 1;

    private static readonly bool IsLinux = OperatingSystem.IsLinux();

    /// <summary>The signals by which users and schedulers ask a job to end.</summary>
    public static int[] Endings => [HangUp, Interrupt, Quit, Terminate];

    public static int Child => IsLinux ? 17 : 20;

    public static int Continue => IsLinux ? 18 : 19;

    public static int Stop => IsLinux ? 19 : 17;

    public static int TerminalStop => IsLinux ? 20 : 18;

    /// <summary>The signals that the C library uses internally. Its posix_spawn would leave them ignored in the child.</summary>
    public static ulong OfLibc => IsLinux ? SetOf([32, 33]) : 0;

    public static IEnumerable<int> All => Enumerable.Range(1, IsLinux ? 64 : 31);

    /// <summary>
    /// The signals that the wrapper passes on: all that can be caught, except those about its own process or runtime.
    /// </summary>
    public static IEnumerable<int> Catchable => All.Except([Kill, Stop, Child, BrokenPipe, .. Faults, .. OfRuntime]);

    /// <summary>SIGILL, SIGTRAP, SIGFPE, SIGSEGV and SIGBUS.</summary>
    private static int[] Faults => [4, 5, 8, 11, IsLinux ? 7 : 10];

    /// <summary>
    /// The signal with which .NET suspends its threads: SIGRTMIN on Linux, where the C library has the two before it, and SIGUSR1
    /// on macOS.
    /// </summary>
    private static int[] OfRuntime => IsLinux ? [32, 33, 34] : [30];

    public static ulong SetOf(IEnumerable<int> signals) => signals.Aggregate(0UL, (set, signal) => set | (1UL << (signal - 1)));

    public static bool Has(this ulong set, int signal) => (set & SetOf([signal])) != 0;

    public static bool IsIgnored(int signal)
    {
        var action = stackalloc nint[2 * Words];
        return Libc.SignalAction(signal, null, action) == 0 && action[0] == IgnoreHandler;
    }

    public static void Ignore(int signal) => Libc.SetHandler(signal, IgnoreHandler);

    public static void Default(int signal) => Libc.SetHandler(signal, DefaultHandler);

    public static ulong Blocked()
    {
        var set = stackalloc ulong[Words];
        _ = Libc.SignalMask(0, null, set);
        return set[0];
    }

    /// <summary>Sets the calling thread's signal mask.</summary>
    public static void BlockOnly(ulong signals)
    {
        var set = stackalloc ulong[Words];
        set[0] = signals;
        _ = Libc.SignalMask(how: IsLinux ? 2 : 3, set, null);
    }

    public static ulong Pending()
    {
        var set = stackalloc ulong[Words];
        _ = Libc.PendingSignals(set);
        return set[0];
    }

    /// <summary>Raises a signal with its default action. If that stops the process, this returns when it is continued.</summary>
    public static void RaiseWithDefaultAction(int signal)
    {
        var handler = stackalloc nint[2 * Words];
        var blocked = Blocked();
        _ = Libc.SignalAction(signal, null, handler);
        Default(signal);
        BlockOnly(0);
        _ = Libc.Raise(signal);
        BlockOnly(blocked);
        _ = Libc.SignalAction(signal, handler, null);
    }

    /// <summary>
    /// Ends this process by the signal that killed its child, so that the parent sees the same status. It dumps no core, which
    /// could overwrite the child's.
    /// </summary>
    public static void DieBy(int signal)
    {
        const int CoreSizeLimit = 4;
        var none = stackalloc ulong[2];
        _ = Libc.SetLimit(CoreSizeLimit, none);
        RaiseWithDefaultAction(signal);
    }
}
