using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// The process that holds the seat for as long as any process of the job lives. It starts the command and adopts the job's
/// orphans. <see cref="Wrapper"/> describes how the processes fit together.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>The seat is checked in only after the job's last process has ended, or it could be in use twice.</item>
/// <item>If the wrapper is killed while the command runs, the keeper kills the job. So that it can, it leaves the job's
/// session once the command has started, and a SIGKILL to the process group misses it.</item>
/// <item>A job that the keeper has paused does not count as suspended, since it is waiting to get its seat back.</item>
/// </list>
/// Calls come from the SDK's events, the listener thread, the reaper thread and a timer. One lock guards the pause, and keeps the
/// start of the command from racing with the end of the wrapper.
/// </remarks>
internal sealed class Keeper : IJobHost
{
    public const string Flag = "--as-keeper";

    /// <summary>
    /// The process name. It is not lmxrun, so that <c>pkill lmxrun</c> leaves this process alive to end the job.
    /// </summary>
    public const string Name = "seat-keeper";

    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>
    /// How long the check-in may take after the wrapper was killed. Whoever killed the job is waiting for it to be gone, so the
    /// keeper then exits anyway, and the seat is freed when its lease expires.
    /// </summary>
    private static readonly TimeSpan CheckInTimeout = TimeSpan.FromSeconds(3);

    /// <summary>
    /// How long to wait for other processes after the command has ended, so that the seat is usually checked in before lmxrun
    /// returns.
    /// </summary>
    private static readonly TimeSpan StragglerTimeout = TimeSpan.FromMilliseconds(500);

    private readonly Lock _gate = new();
    private readonly KeeperLink _link;
    private readonly InheritedState _inherited;
    private readonly int _wrapper;
    private readonly int _jobGroup = Libc.GroupOf(0);
    private readonly CancellationTokenSource _abandoned = new();
    private readonly TaskCompletionSource _mayStart = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly JobProcesses _job = new();
    private readonly SuspensionWatch _suspension = new();
    private readonly JobPause _pause = new();
    private readonly JobControl _control;
    private readonly Timer _lookTimer;
    private volatile Phase _phase;
    private volatile bool _isPaused;

    public Keeper(string wrapper, string link, string inherited)
    {
        _wrapper = Numbers.Parse(wrapper, 1, int.MaxValue);
        _link = new KeeperLink(Numbers.Parse(link, 0, int.MaxValue));
        _inherited = InheritedState.Parse(inherited);
        _control = new JobControl(_link, _wrapper, _job);
        _job.StopChanged += OnStopChanged;
        _suspension.Watch(_wrapper);
        ProcessTree.AdoptOrphans();
        Spawner.SetOwnName(Name);
        new Thread(Listen) { Name = "wrapper", IsBackground = true }.Start();
        _lookTimer = new Timer(_ => Look(), null, LookInterval, LookInterval);
    }

    private enum Phase
    {
        BeforeJob,
        Running,

        /// <summary>The command has ended and left other processes. The wrapper's exit is expected, and kills nothing.</summary>
        AfterCommand,
    }

    public CancellationToken Abandoned => _abandoned.Token;

    public int ExitWhenAbandoned => RunCommand.NoLicense;

    public bool IsSuspended => _suspension.IsSuspended && !_isPaused && !_abandoned.IsCancellationRequested;

    public void Pause(bool isPaused)
    {
        lock (_gate)
        {
            if (isPaused && !_control.IsPaused)
            {
                _link.Send(LinkWord.Paused);
            }

            _control.IsPaused |= isPaused;
            _isPaused |= isPaused;
            FollowPause(isPaused);
            _suspension.Look(hasJob: _phase != Phase.BeforeJob);
            _isPaused = isPaused;
        }
    }

    public async Task<int> RunAsync(string[] command, JobVariables variables, CancellationToken unlicensed)
    {
        _link.Send(LinkWord.AboutToStart);
        await _mayStart.Task.WaitAsync(Abandoned);
        unlicensed.ThrowIfCancellationRequested();
        await _job.StartAsync(() => Launch(command, variables));
        try
        {
            await FollowAsync(unlicensed);
            return 0;
        }
        catch (OperationCanceledException)
        {
            await _job.TerminateAsync(Heartbeat.TimeToTidyUp);
            return RunCommand.NoLicense;
        }
        finally
        {
            await _lookTimer.DisposeAsync();
            _suspension.Watch(Environment.ProcessId);
        }
    }

    private async Task FollowAsync(CancellationToken unlicensed)
    {
        var status = await _job.CommandEnded.WaitAsync(unlicensed);
        await _job.AllEnded.WaitAsync(StragglerTimeout, unlicensed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_job.AllEnded.IsCompleted)
        {
            _link.Send(LinkWord.Ended, status.Raw);
            return;
        }

        unlicensed.ThrowIfCancellationRequested();
        _phase = Phase.AfterCommand;
        ErrorOutput.Flush();
        Descriptors.LetGo(Descriptors.Error);
        _link.Send(LinkWord.EndedLeavingOthers, status.Raw);
        await _job.AllEnded.WaitAsync(unlicensed);
    }

    private int Launch(string[] command, JobVariables variables)
    {
        lock (_gate)
        {
            if (_abandoned.IsCancellationRequested)
            {
                throw new IOException("lmxrun was ended before the command began.");
            }

            Invariants.Check(_phase == Phase.BeforeJob, "A keeper starts one command.");
            var process = Launcher.Start(_inherited, variables, command);
            _ = Libc.NewSession();

            // A signal that was sent to the group before the command joined it is pending here. Pass it on.
            foreach (var signal in Signals.Endings)
            {
                if (Signals.Pending().Has(signal))
                {
                    _ = Libc.Kill(process, signal);
                }
            }

            Descriptors.LetGoOfAllButError();
            _suspension.Watch(process);
            _phase = Phase.Running;
            _link.Send(LinkWord.Started, process);
            return process;
        }
    }

    private void Listen()
    {
        while (_link.Receive() is var (word, value))
        {
            switch (word)
            {
                case LinkWord.Start:
                    _mayStart.SetResult();
                    break;
                case LinkWord.Signal when value == Signals.Continue && _control.TakeOwnContinue():
                    break;
                case LinkWord.Signal or LinkWord.GroupSignal:
                    _job.SignalOnceStarted(value, unlessInGroup: word == LinkWord.GroupSignal ? _jobGroup : null);
                    OnSignalPassedOn(value);
                    break;
                case LinkWord.End:
                    EndJob();
                    break;
                case LinkWord.Running:
                    _control.OnWrapperRunning();
                    break;
            }
        }

        OnWrapperGone();
    }

    /// <summary>
    /// Called when the link to the wrapper closes. If the job is running, the wrapper was killed, and the job is killed too.
    /// <see cref="FollowAsync"/> then returns once the last process is reaped, and the seat is checked in as at any other end of
    /// a job.
    /// </summary>
    private void OnWrapperGone()
    {
        lock (_gate)
        {
            if (_phase == Phase.BeforeJob)
            {
                _ = _abandoned.CancelAsync();
            }

            if (_phase != Phase.Running)
            {
                return;
            }

            _job.Kill();
        }

        Thread.Sleep(CheckInTimeout);
        _ = Libc.Kill(Environment.ProcessId, Signals.Kill);
    }

    private void EndJob()
    {
        lock (_gate)
        {
            if (_phase == Phase.BeforeJob)
            {
                _ = _abandoned.CancelAsync();
            }
            else
            {
                _job.Kill();
            }
        }
    }

    // On Linux, JobPause sees for itself that a stopped process has a signal pending. Elsewhere it has to be told.
    private void OnSignalPassedOn(int signal)
    {
        lock (_gate)
        {
            if (_isPaused && !OperatingSystem.IsLinux() && Signals.Endings.Contains(signal))
            {
                _pause.LetTidyUp();
            }
        }
    }

    private void FollowPause(bool isPaused)
    {
        Invariants.Check(_gate.IsHeldByCurrentThread, "The job is paused and released under the keeper's lock.");
        if (isPaused)
        {
            _pause.Hold();
        }
        else if (_phase != Phase.Running || ProcessTree.StateOf(_wrapper) != ProcessState.Stopped)
        {
            // If the user stopped the wrapper during the pause, the job stays stopped until the wrapper continues.
            _pause.Release();
            _control.IsPaused = false;
        }
    }

    private void OnStopChanged(int? signal)
    {
        _control.OnStopChanged(signal);
        if (_job.CommandEnded.IsCompleted)
        {
            // Usually no process is left, and listing all of the machine's processes to find that out would delay the exit.
            return;
        }

        lock (_gate)
        {
            _suspension.Look(hasJob: true);
        }
    }

    private void Look()
    {
        lock (_gate)
        {
            if (_control.IsPaused)
            {
                FollowPause(_isPaused);
            }

            _suspension.Look(hasJob: _phase != Phase.BeforeJob);
            if (_phase == Phase.Running)
            {
                _control.Look();
            }
        }
    }
}
