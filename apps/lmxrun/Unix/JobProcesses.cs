namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>The command and all that it leads to, as their reaper sees them.</summary>
internal sealed class JobProcesses
{
    private static readonly TimeSpan LongestStart = TimeSpan.FromSeconds(5);

    private readonly Lock _gate = new();
    private readonly TaskCompletionSource<int> _started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<WaitStatus> _commandEnded = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _allEnded = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // Null once it has been reaped, when its id may become another's.
    private int? _command;

    /// <summary>The command has stopped, by that signal, or with null has continued or ended.</summary>
    public event Action<int?>? StopChanged;

    public Task<WaitStatus> CommandEnded => _commandEnded.Task;

    public Task AllEnded => _allEnded.Task;

    /// <summary>False where the system does not tell.</summary>
    public bool IsCommandRunning =>
        OperatingSystem.IsLinux() && _command is { } command && ProcessTree.StateOf(command) == ProcessState.Running;

    /// <param name="spawn">
    /// Called on a thread that outlives the job, since the command dies with the thread that started it.
    /// </param>
    /// <returns>The command's process id.</returns>
    public Task<int> StartAsync(Func<int> spawn)
    {
        new Thread(() => Reap(spawn)) { Name = "reaper", IsBackground = true }.Start();
        return _started.Task;
    }

    /// <param name="signal">For the command alone, as it would be without lmxrun.</param>
    /// <param name="unlessInGroup">A process group that has had it already.</param>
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

    /// <summary>For a signal that may come just before the command does.</summary>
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
