namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Starts, signals and reaps the job, which is the command and all its descendants. It runs in the keeper.</summary>
/// <remarks>
/// <list type="bullet">
/// <item><see cref="AllEnded"/> completes only when the keeper has no child left. On Linux the keeper adopts orphans, so a
/// process that daemonizes still counts, and the seat is not checked in under it.</item>
/// <item>The command's process id is forgotten once it is reaped, so that a signal does not reach another process.</item>
/// </list>
/// One reaper thread starts the command, waits for all children and raises <see cref="StopChanged"/>. Any thread may call the
/// methods.
/// </remarks>
internal sealed class JobProcesses
{
    private static readonly TimeSpan LongestStart = TimeSpan.FromSeconds(5);

    private readonly Lock _gate = new();
    private readonly TaskCompletionSource<int> _started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<WaitStatus> _commandEnded = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _allEnded = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // Null before the start, and after the command has been reaped, when the system may reuse its process id.
    private int? _command;

    /// <summary>Raised with the signal when the command stops, and with null when it continues or ends.</summary>
    public event Action<int?>? StopChanged;

    public Task<WaitStatus> CommandEnded => _commandEnded.Task;

    public Task AllEnded => _allEnded.Task;

    /// <summary>Whether the command is known to be running and not stopped. Always false outside Linux.</summary>
    public bool IsCommandRunning =>
        OperatingSystem.IsLinux() && _command is { } command && ProcessTree.StateOf(command) == ProcessState.Running;

    /// <param name="spawn">
    /// Starts the command. It is called on the reaper thread, which outlives the job, because Linux sends the launcher's
    /// parent-death signal as soon as the thread that started it ends.
    /// </param>
    /// <returns>The command's process id.</returns>
    public Task<int> StartAsync(Func<int> spawn)
    {
        new Thread(() => Reap(spawn)) { Name = "reaper", IsBackground = true }.Start();
        return _started.Task;
    }

    /// <param name="signal">The signal. Only the command gets it, not its descendants, just as without lmxrun.</param>
    /// <param name="unlessInGroup">
    /// A process group that has already had the signal. Nothing is sent if the command is in it.
    /// </param>
    public void Signal(int signal, int? unlessInGroup = null)
    {
        lock (_gate)
        {
            if (_command is { } command && Libc.GroupOf(command) != unlessInGroup)
            {
                _ = Libc.Kill(command, signal);
            }
        }
    }

    /// <summary>
    /// Like <see cref="Signal"/>, but first waits for the command to start, so that an early signal is not lost.
    /// </summary>
    public void SignalOnceStarted(int signal, int? unlessInGroup)
    {
        Task.WaitAny([_started.Task], LongestStart);
        Signal(signal, unlessInGroup);
    }

    public async Task TerminateAsync(TimeSpan timeToTidyUp)
    {
        foreach (var process in ProcessTree.Descendants())
        {
            _ = Libc.Kill(process, Signals.Terminate);
            _ = Libc.Kill(process, Signals.Continue);
        }

        await AllEnded.WaitAsync(timeToTidyUp).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Kill();
        await AllEnded;
    }

    public void Kill()
    {
        Signal(Signals.Kill);
        ProcessTree.KillAll();
    }

    private void Reap(Func<int> spawn)
    {
        int command;
        try
        {
            command = spawn();
        }
        catch (IOException e)
        {
            _started.SetException(e);
            return;
        }

        _command = command;
        _started.SetResult(command);
        while (WaitStatus.Await(-1, alsoStopsAndContinuations: true) is var (child, status))
        {
            if (child == _command)
            {
                NoteCommand(status);
            }
        }

        _allEnded.SetResult();
    }

    private void NoteCommand(WaitStatus status)
    {
        if (status.HasEnded)
        {
            lock (_gate)
            {
                _command = null;
            }

            _commandEnded.SetResult(status);
        }

        StopChanged?.Invoke(status.StopSignal);
    }
}
