using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Holds the seat for as long as any process of the job lives, and is the parent of them all. It leaves the job's session,
/// so that a signal to the group cannot kill it along with the <see cref="Wrapper"/>.
/// </summary>
internal sealed class Keeper : IJobHost
{
    public const string Flag = "--as-keeper";

    /// <summary>Not lmxrun, so that killing by that name leaves it to end the job.</summary>
    public const string Name = "seat-keeper";

    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>Whoever has killed a job waits for it to be gone. If this runs out, the lease frees the seat.</summary>
    private static readonly TimeSpan TimeToSayGoodbye = TimeSpan.FromSeconds(3);

    /// <summary>
    /// Processes that outlive the command by less are waited for, so that the seat is back when lmxrun returns.
    /// </summary>
    private static readonly TimeSpan Stragglers = TimeSpan.FromMilliseconds(500);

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
    private readonly Timer _looks;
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
        _looks = new Timer(_ => Look(), null, LookInterval, LookInterval);
    }

    private enum Phase
    {
        BeforeJob,
        Running,

        /// <summary>The wrapper has returned, or is about to, and its end means nothing.</summary>
        Alone,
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

    public async Task<int> RunAsync(string[] command, string licenseSource, CancellationToken unlicensed)
    {
        _link.Send(LinkWord.AboutToStart);
        await _mayStart.Task.WaitAsync(Abandoned);
        unlicensed.ThrowIfCancellationRequested();
        await _job.StartAsync(() => Launch(command, licenseSource));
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
            await _looks.DisposeAsync();
            _suspension.Watch(Environment.ProcessId);
        }
    }

    private async Task FollowAsync(CancellationToken unlicensed)
    {
        var status = await _job.CommandEnded.WaitAsync(unlicensed);
        await _job.AllEnded.WaitAsync(Stragglers, unlicensed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_job.AllEnded.IsCompleted)
        {
            _link.Send(LinkWord.Ended, status.Raw);
            return;
        }

        unlicensed.ThrowIfCancellationRequested();
        _phase = Phase.Alone;
        ErrorOutput.Flush();
        Descriptors.LetGo(Descriptors.Error);
        _link.Send(LinkWord.EndedLeavingOthers, status.Raw);
        await _job.AllEnded.WaitAsync(unlicensed);
    }

    private int Launch(string[] command, string licenseSource)
    {
        lock (_gate)
        {
            if (_abandoned.IsCancellationRequested)
            {
                throw new IOException("lmxrun was ended before the command began.");
            }

            var process = Launcher.Start(_inherited, licenseSource, command);
            _ = Libc.NewSession();

            // What the group was sent while the command was not yet in it.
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
                case LinkWord.Running:
                    _control.OnWrapperRunning();
                    break;
            }
        }

        OnWrapperGone();
    }

    /// <summary>
    /// The wrapper was killed, and so its job must die too. <see cref="FollowAsync"/> then reaps the last process and returns,
    /// and only after that is the seat given back, as at any other end of a job.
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

        Thread.Sleep(TimeToSayGoodbye);
        _ = Libc.Kill(Environment.ProcessId, Signals.Kill);
    }

    // Only Linux shows which signals a stopped process has pending.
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
        if (isPaused)
        {
            _pause.Hold();
        }
        else if (_phase != Phase.Running || ProcessTree.StateOf(_wrapper) != ProcessState.Stopped)
        {
            // Otherwise the job has been suspended meanwhile, and goes on only when the wrapper does.
            _pause.Release();
            _control.IsPaused = false;
        }
    }

    private void OnStopChanged(int? signal)
    {
        _control.OnStopChanged(signal);
        if (_job.CommandEnded.IsCompleted)
        {
            // Usually nothing is left, and a look would hold up the exit to list every process of the machine.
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
