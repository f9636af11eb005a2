using System.Runtime.InteropServices;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Starts lmxrun's helper processes, in the caller's process group. They start with signals blocked, so that a signal to the
/// group, such as Ctrl-C, does not end them.
/// </summary>
internal static unsafe class Spawner
{
    private const short SetsDefaults = 4;
    private const short SetsBlocked = 8;

    /// <summary>Starts another process of this program, and returns its process id.</summary>
    /// <param name="name">The name that process lists show.</param>
    /// <param name="arguments">The arguments for its Main.</param>
    /// <param name="moreVariables">Environment variables to add to those of this process.</param>
    /// <exception cref="IOException">The process cannot be started.</exception>
    public static int Self(string name, IEnumerable<byte[]> arguments, IEnumerable<byte[]> moreVariables)
    {
        // When run as "dotnet lmxrun.dll", the host's arguments come before Main's and must be repeated.
        var ofHost = RawStrings.Arguments[1..^(Environment.GetCommandLineArgs().Length - 1)];
        byte[][] line = [.. RawStrings.Encode(name), .. ofHost, .. arguments];
        byte[][] variables = [.. RawStrings.Variables(), .. moreVariables];
        return Start(Environment.ProcessPath ?? "lmxrun", line, variables, Signals.Catchable);
    }

    /// <summary>Starts a program with all signals blocked, and with one descriptor as all three standard streams.</summary>
    /// <exception cref="IOException">The process cannot be started.</exception>
    public static int Idler(string program, int streams) =>
        Start(program, RawStrings.Encode(Path.GetFileName(program)), variables: [], Signals.All, streams);

    /// <summary>Sets the name by which ps and pkill know this process on Linux. The default is the program's file name.</summary>
    public static void SetOwnName(string name)
    {
        const int SetName = 15;
        if (OperatingSystem.IsLinux())
        {
            _ = Libc.Control(SetName, (nint)RawStrings.ToArray(RawStrings.Encode(name))[0]);
        }
    }

    private static int Start(string program, byte[][] line, byte[][] variables, IEnumerable<int> toBlock, int? streams = null)
    {
        var attributes = stackalloc long[4 * Signals.Words];
        var actions = stackalloc long[Signals.Words];
        var blocked = stackalloc ulong[Signals.Words];
        var defaults = stackalloc ulong[Signals.Words];
        blocked[0] = Signals.SetOf(toBlock);
        defaults[0] = Signals.OfLibc;
        _ = Libc.InitAttributes(attributes);
        _ = Libc.SetFlags(attributes, SetsDefaults | SetsBlocked);
        _ = Libc.SetBlocked(attributes, blocked);
        _ = Libc.SetDefaults(attributes, defaults);
        _ = Libc.InitActions(actions);
        for (var standard = Descriptors.Input; streams is { } stream && standard <= Descriptors.Error; standard++)
        {
            _ = Libc.AddDuplicate(actions, stream, standard);
        }

        var path = RawStrings.ToArray(RawStrings.Encode(program))[0];
        var arguments = RawStrings.ToArray(line);
        var error = Libc.Spawn(out var process, path, actions, attributes, arguments, RawStrings.ToArray(variables));
        _ = Libc.DestroyActions(actions);
        return error == 0 ? process : throw new IOException($"Cannot start {program}: {Marshal.GetPInvokeErrorMessage(error)}.");
    }
}
