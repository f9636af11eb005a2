using System.Runtime.InteropServices;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>What the wrapper must do differently as the main process of a container.</summary>
/// <remarks>
/// When that process ends, the kernel kills all others, including the keeper. So the wrapper must not end before the keeper has
/// checked in or left the queue. As process 1 it also gets no signal for which it has no handler. And it inherits every orphan
/// that is not the job's, such as those of <c>docker exec</c>, and must reap them.
/// </remarks>
internal sealed class ContainerMain : IDisposable
{
    /// <summary>Programs that run as process 1 only to start one child, and end with it.</summary>
    private static readonly string[] Inits = ["tini", "docker-init", "dumb-init", "catatonit", "podman-init"];

    private readonly Lock _gate = new();
    private readonly PosixSignalRegistration[] _registrations;
    private bool _hasJobBegun;

    private ContainerMain(KeeperLink link) => _registrations =
    [
        .. Signals.Endings.Select(signal => PosixSignalRegistration.Create((PosixSignal)signal, context =>
        {
            context.Cancel = true;
            lock (_gate)
            {
                if (!_hasJobBegun)
                {
                    EndedBy ??= signal;
                    link.Send(LinkWord.End);
                }
            }
        })),
    ];

    /// <summary>The signal that ended the wait for a seat, if one did.</summary>
    public int? EndedBy { get; private set; }

    /// <returns>Null unless the container ends with this process.</returns>
    public static ContainerMain? Begin(KeeperLink link) =>
        Environment.ProcessId == 1 || (Libc.Parent() == 1 && Inits.Contains(NameOfInit())) ? new(link) : null;

    /// <summary>Leaves all further signals to the job. Returns false if one has come, so that it must not begin.</summary>
    public bool TryBeginJob()
    {
        lock (_gate)
        {
            _hasJobBegun = EndedBy is null;
            return _hasJobBegun;
        }
    }

    /// <summary>Reaps every child that ends, until the guard does.</summary>
    /// <returns>The guard's status.</returns>
    public static Task<WaitStatus?> ReapUntilAsync(int guard) => Task.Factory.StartNew<WaitStatus?>(
        () =>
        {
            while (WaitStatus.Await(-1) is var (child, status))
            {
                if (child == guard)
                {
                    return status;
                }
            }

            return null;
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);

    public void Dispose() => Array.ForEach(_registrations, registration => registration.Dispose());

    private static string NameOfInit()
    {
        try
        {
            return File.ReadAllText("/proc/1/comm").Trim();
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "";
        }
    }
}
