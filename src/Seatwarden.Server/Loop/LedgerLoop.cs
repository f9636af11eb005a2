using Seatwarden.Configuration;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Server.Recovery;
using Seatwarden.Store.DemandRecording;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Server.Loop;

/// <summary>The one thread that owns the ledger. Whatever arrives during one commit goes into the next.</summary>
internal sealed class LedgerLoop(IJournal journal, Setup setup, string boot, ServerLog log, TimeProvider time) : IDisposable
{
    private static readonly LicenseError InternalError =
        new(ReturnCode.UnknownError, "The server could not decide the request; its log has the details.");

    private readonly JobQueue _jobs = new();
    private Thread? _thread;
    private volatile string? _storageFailure;
    private volatile TaskCompletionSource _listened = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // Null while this server does not serve.
    private volatile Committer? _committer;

    /// <summary>A serving term began, with the state that was recovered for it, or ended.</summary>
    public event Action<Snapshot?>? ServingTermChanged;

    /// <summary>A turn's changes are durable, and its jobs are finished.</summary>
    public event Action<IReadOnlyList<Change>>? Committed;

    public event Action<TimeSpan>? CommitTimed;

    /// <summary>A turn is about to finish its jobs, and so to send its replies.</summary>
    public event Action? Replying;

    public event Action? Replied;

    /// <summary>The setup before and after midnight.</summary>
    public event Action<Setup, Setup>? DayChanged;

    /// <summary>For the loop's own thread only.</summary>
    public SeatLedger Ledger { get; private set; } = new(new LedgerState(), setup.Catalog);

    /// <summary>For the loop's own thread only, but for its recent refusals.</summary>
    public DemandRecorder Demand { get; } = new();

    /// <summary>The configuration and licenses in force, for any thread.</summary>
    public Setup Setup { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); } = setup;

    /// <summary>The journal's serving term that the ledger belongs to; 0 while this server does not serve.</summary>
    public long ServingTerm { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <summary>Serving, and the last commit worked.</summary>
    public bool IsReady => ServingTerm != 0 && CanWrite;

    public bool CanWrite => _storageFailure is null;

    /// <summary>Why the last commit failed, if its disk is the cause.</summary>
    public string? StorageFailure => _storageFailure;

    /// <summary>Null while this server does not serve.</summary>
    public SeatRecovery? Recovery => _committer?.Recovery;

    /// <inheritdoc cref="Recovery"/>
    public UsageCorrections? UsageCorrections => _committer?.UsageCorrections;

    public LastGrant? LastGrant => _committer?.LastGrant;

    /// <summary>Completes when this serving term no longer listens for returning holders.</summary>
    public Task Listened => _listened.Task;

    /// <summary>The sessions from the journal that have not come back.</summary>
    public Func<IEnumerable<Guid>> AbsentSessions { get; init; } = () => [];

    /// <summary>What is wrong with the stored state, or keeps the server from granting, for the status.</summary>
    public string[] Warnings =>
        [.. new[] { Setup.Catalog.Closure?.Message, _storageFailure, _committer?.RecentWarning }.OfType<string>()];

    /// <summary>Recovers on the caller's thread, so that a damaged journal stops the start.</summary>
    public void Start()
    {
        FollowServingTerm();
        _thread = new Thread(Run) { Name = "ledger", IsBackground = true };
        _thread.Start();
    }

    /// <summary>In place of <see cref="Start"/>, for a caller that has its own idea of when things happen.</summary>
    public void RunWaitingJobs()
    {
        List<IJob> batch = [];
        while (_jobs.Count > 0 && _jobs.TakeBatch(batch))
        {
            RunTurn(batch);
        }
    }

    public void Submit(IJob job)
    {
        if (!_jobs.TryAdd(job))
        {
            job.Finish(IJournal.NotServing);
        }
    }

    /// <returns>Null once the decisions are durable, or why they were taken back.</returns>
    public Task<LicenseError?> TryDecideAsync(Action<Turn> decide)
    {
        var answer = new TaskCompletionSource<LicenseError?>(TaskCreationOptions.RunContinuationsAsynchronously);
        Submit(new Job(decide, answer.SetResult));
        return answer.Task;
    }

    /// <summary>Runs something on the loop's thread between two turns, when all that the ledger has is committed.</summary>
    public Task<T> BetweenTurnsAsync<T>(Func<T> work)
    {
        // As a task, so that an exception goes to the caller.
        var task = new Task<T>(work, TaskCreationOptions.RunContinuationsAsynchronously);
        Submit(new Job(decide: _ => { }, finish: _ => task.RunSynchronously(TaskScheduler.Default)));
        return task;
    }

    public async Task AdoptAsync(Setup next)
    {
        await BetweenTurnsAsync(() =>
        {
            Ledger.Adopt(next.Catalog);
            Setup = next;
            return next;
        });
        await TryDecideAsync(turn => turn.Decide(new Request.Tick()));
    }

    /// <summary>Finishes the jobs that are in, and takes no more.</summary>
    public void Dispose()
    {
        _jobs.Close();
        _thread?.Join();
    }

    private void Run()
    {
        List<IJob> batch = [];
        var batching = new CommitBatching();
        CommitTimed += duration => batching.NoteCommit(duration, _jobs.Count);
        while (_jobs.TakeBatch(batch))
        {
            RunTurn(batch);
            if (batching.AfterTurn(batch.Count) is { } target)
            {
                _jobs.Await(target);
            }
        }
    }

    // A fault in one step must not keep the others from their replies, nor end the thread and with it the server.
    private void RunTurn(List<IJob> batch)
    {
        LicenseError? failure = InternalError;
        Guard(() => failure = Decide(batch));
        Change[] changes = [.. Ledger.Uncommitted];
        Ledger.Commit();
        Replying?.Invoke();
        foreach (var job in batch)
        {
            Guard(static finishing => finishing.job.Finish(finishing.failure), (job, failure));
        }

        Guard(() => Replied?.Invoke());
        if (changes.Length > 0)
        {
            Guard(() => Committed?.Invoke(changes));
        }

        Guard(journal.CatchUp);
        if (Recovery?.IsListening != true)
        {
            _listened.TrySetResult();
        }
    }

    private void Guard(Action step) => Guard(static step => step(), step);

    private void Guard<T>(Action<T> step, T argument)
    {
        try
        {
            step(argument);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            log.Fault(e);
        }
    }

    private LicenseError? Decide(List<IJob> batch)
    {
        FollowServingTerm();
        var now = ClockReading.Of(time);
        FollowDate(now.Wall.Day());
        return _committer is { } committer ? DecideAndCommit(batch, committer, now) : IJournal.NotServing;
    }

    private void FollowDate(DateOnly today)
    {
        var before = Setup;
        if (before.Catalog.Day != today)
        {
            Setup = before with { Catalog = before.Catalog.On(today) };
            Ledger.Adopt(Setup.Catalog);
            DayChanged?.Invoke(before, Setup);
        }
    }

    private void FollowServingTerm()
    {
        if (ServingTerm != 0 && ServingTerm != journal.ServingTerm)
        {
            EndServingTerm();
        }

        var offered = journal.ServingTerm;
        if (ServingTerm == 0 && offered != 0)
        {
            BeginServingTerm(offered);
        }
    }

    private void BeginServingTerm(long servingTerm)
    {
        var snapshot = journal.Recover(servingTerm);
        Ledger = new SeatLedger(snapshot.State, Setup.Catalog);
        var leaseSeconds = Math.Max(snapshot.TimeoutSeconds, Setup.Config.ClientTimeoutSeconds);
        var recovery = new SeatRecovery(snapshot, leaseSeconds, isAlone: !Setup.Config.IsHal, AbsentSessions, time);
        _committer = new Committer(journal, snapshot, recovery, Demand, boot, log, time);
        _listened = _listened.Task.IsCompleted ? new(TaskCreationOptions.RunContinuationsAsynchronously) : _listened;
        ServingTermChanged?.Invoke(snapshot);
        ServingTerm = servingTerm;
    }

    private void EndServingTerm()
    {
        ServingTerm = 0;
        Ledger = new SeatLedger(new LedgerState(), Setup.Catalog);
        _committer = null;
        Demand.EndServingTerm();
        ServingTermChanged?.Invoke(null);
    }

    private LicenseError? DecideAndCommit(List<IJob> batch, Committer committer, ClockReading now)
    {
        var turn = committer.NewTurn(Ledger, now);
        try
        {
            committer.Begin(turn);
            foreach (var job in batch)
            {
                job.Decide(turn);
            }

            if (committer.Commit(turn, Setup.Config, isStorageFailing: _storageFailure is not null) is { } duration)
            {
                CommitTimed?.Invoke(duration);
                NoteStorage(isFailing: false, "The state can be written again.");
            }

            return null;
        }
        catch (LicensingException e)
        {
            turn.Rollback();
            NoteStorage(isFailing: e.Code == ReturnCode.ServerStorageError, e.Error.Message);
            if (e.Code == ReturnCode.ServerStorageError)
            {
                committer.KeepRecoveryInMemory(turn, Setup.Config);
            }

            return e.Error;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // A fault in deciding one request must not cost anyone a seat: go back, and count everything anew.
            log.Fault(e);
            Ledger.Adopt(Setup.Catalog);
            turn.Rollback();
            return InternalError;
        }
    }

    private void NoteStorage(bool isFailing, string message)
    {
        if (isFailing != _storageFailure is not null)
        {
            _storageFailure = isFailing ? message : null;
            log.Write(isFailing ? LogTopic.Warning : LogTopic.Info, message);
        }
    }
}
