namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Signals by their numbers. A set is a bit for each, with signal 1 the lowest.</summary>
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

    /// <summary>More than struct sigaction and sigset_t take anywhere.</summary>
    public const int Words = 32;

    private const nint DefaultHandler = 0;
    private const nint IgnoreHandler = 1;

    private static readonly bool IsLinux = OperatingSystem.IsLinux();

    /// <summary>Those by which users and schedulers ask a job to end.</summary>
    public static int[] Endings => [HangUp, Interrupt, Quit, Terminate];

    public static int Child => IsLinux ? 17 : 20;

    public static int Continue => IsLinux ? 18 : 19;

    public static int Stop => IsLinux ? 19 : 17;

    public static int TerminalStop => IsLinux ? 20 : 18;

    /// <summary>The C library's own, which its posix_spawn would leave ignored.</summary>
    public static ulong OfLibc => IsLinux ? SetOf([32, 33]) : 0;

    public static IEnumerable<int> All => Enumerable.Range(1, IsLinux ? 64 : 31);

    /// <summary>Those that a process can be sent and can catch, less those that concern only itself or its runtime.</summary>
    public static IEnumerable<int> Catchable => All.Except([Kill, Stop, Child, BrokenPipe, .. Faults, .. OfRuntime]);

    /// <summary>SIGILL, SIGTRAP, SIGFPE, SIGSEGV and SIGBUS.</summary>
    private static int[] Faults => [4, 5, 8, 11, IsLinux ? 7 : 10];

    /// <summary>The C library's two, and SIGRTMIN, with which .NET stops its threads.</summary>
    private static int[] OfRuntime => [32, 33, 34];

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

    /// <summary>For the calling thread.</summary>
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

    /// <summary>Lets a signal do to this process what it does by default. It returns if that was only to stop it.</summary>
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

    /// <summary>Ends this process as another has ended, without a core that would take the place of the other's.</summary>
    public static void DieBy(int signal)
    {
        const int CoreSizeLimit = 4;
        var none = stackalloc ulong[2];
        _ = Libc.SetLimit(CoreSizeLimit, none);
        RaiseWithDefaultAction(signal);
    }
}
