using System.Runtime.InteropServices;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Starts lmxrun's own processes, in the caller's process group and with every signal blocked that can be sent to it.
/// </summary>
internal static unsafe class Spawner
{
    private const short SetsDefaults = 4;
    private const short SetsBlocked = 8;

    /// <summary>This program again.</summary>
    /// <param name="name">What process lists call it.</param>
    /// <param name="arguments">Those that its Main is to get.</param>
    /// <param name="moreVariables">Beyond this process's own.</param>
    /// <exception cref="IOException">It cannot be started.</exception>
    public static int Self(string name, IEnumerable<byte[]> arguments, IEnumerable<byte[]> moreVariables)
    {
        // Run as "dotnet lmxrun.dll", there is more in front than the program.
        var ofHost = RawStrings.Arguments[1..^(Environment.GetCommandLineArgs().Length - 1)];
        byte[][] line = [.. RawStrings.Encode(name), .. ofHost, .. arguments];
        byte[][] variables = [.. RawStrings.Variables(), .. moreVariables];
        return Start(Environment.ProcessPath ?? "lmxrun", line, variables, Signals.Catchable);
    }

    /// <summary>A program that no signal but SIGKILL can end, with one file for its three standard streams.</summary>
    /// <exception cref="IOException">It cannot be started.</exception>
    public static int Idler(string program, int streams) =>
        Start(program, RawStrings.Encode(Path.GetFileName(program)), variables: [], Signals.All, streams);

    /// <summary>What ps and pkill go by. It is the program's file name until then.</summary>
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
