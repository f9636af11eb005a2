using Seatwarden.Configuration;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Counting;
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

/// <summary>
/// The one thread that owns the ledger. It works in turns: it takes the waiting jobs, lets each decide, commits all their
/// decisions as one journal entry, and then lets each finish. Jobs that arrive meanwhile go into the next turn.
/// </summary>
/// <remarks>
/// Any thread may submit a job. The jobs and the events run on the ledger's thread, and must not block it. Once the loop is
/// disposed, a job is finished with a failure on the thread that submits it.
/// <list type="bullet">
/// <item>No job finishes before its turn is durable or rolled back. Otherwise a client could hold a seat that a crash makes the
/// server forget and grant again.</item>
/// <item>A turn stands or falls as a whole. If its commit fails or a job throws, every job in it gets the failure.</item>
/// <item>Between turns the ledger has only what is committed, apart from <see cref="Committer.KeepRecoveryInMemory"/>.</item>
/// <item>Each serving term gets a new ledger from the journal, since another HAL member may have served in between.</item>
/// <item>An exception is logged and does not end the thread, because the holders need the server to renew their leases.</item>
/// </list>
/// </remarks>
internal sealed class LedgerLoop(IJournal journal, Setup setup, string boot, ServerLog log, TimeProvider time) : IDisposable
{
    private static readonly LicenseError InternalError =
        new(ReturnCode.UnknownError, "The server could not decide the request; its log has the details.");

    private readonly JobQueue _jobs = new();
    private readonly RuleKeeper _rules = new(journal);
    private readonly Tomorrow _tomorrow = new();
    private Thread? _thread;
    private Action<Action>? _schedule;
    private bool _isScheduled;
    private volatile string? _storageFailure;
    private volatile TaskCompletionSource _listened = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // Null while this server does not serve.
    private volatile Committer? _committer;

    /// <summary>Raised with the recovered state when a serving term begins, and with null when it ends.</summary>
    public event Action<Snapshot?>? ServingTermChanged;

    /// <summary>Raised with a turn's changes after they are committed and the turn's jobs have finished.</summary>
    public event Action<IReadOnlyList<Change>>? Committed;

    public event Action<TimeSpan>? CommitTimed;

    /// <summary>Raised just before a turn finishes its jobs, and so sends its replies.</summary>
    public event Action? Replying;

    public event Action? Replied;

    /// <summary>Raised when the date changes, with the setup before and after.</summary>
    public event Action<Setup, Setup>? DayChanged;

    /// <summary>Raised when rules were stored that no reload brought, with the settings before and after.</summary>
    public event Action<SiteSettings, SiteSettings>? RulesTakenUp;

    /// <summary>The committed accounts and rules. Any thread may read them.</summary>
    public SiteSettings Settings => _committer?.Settings ?? journal.Settings;

    /// <summary>The current serving term's ledger. Only the ledger's thread may use it.</summary>
    public SeatLedger Ledger { get; private set; } = new(new LedgerState(), setup.Catalog);

    /// <summary>Collects records for the history. Only the ledger's thread may use it, except for its recent refusals.</summary>
    public DemandRecorder Demand { get; } = new();

    /// <summary>The configuration and licenses in force. Any thread may read it.</summary>
    public Setup Setup { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); } = setup;

    /// <summary>The journal's serving term that the ledger belongs to; 0 while this server does not serve.</summary>
    public long ServingTerm { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <summary>Whether this server serves and can write its state.</summary>
    public bool IsReady => ServingTerm != 0 && CanWrite;

    public bool CanWrite => _storageFailure is null;

    /// <summary>Why the last commit failed, if storage was the cause.</summary>
    public string? StorageFailure => _storageFailure;

    /// <summary>Null while this server does not serve.</summary>
    public SeatRecovery? Recovery => _committer?.Recovery;

    /// <inheritdoc cref="Recovery"/>
    public UsageCorrections? UsageCorrections => _committer?.UsageCorrections;

    public LastGrant? LastGrant => _committer?.LastGrant;

    /// <summary>Completes when this serving term no longer listens for returning holders.</summary>
    public Task Listened => _listened.Task;

    /// <summary>Lists the sessions in the recovered state whose clients have not reconnected.</summary>
    public Func<IEnumerable<Guid>> AbsentSessions { get; init; } = () => [];

    /// <summary>Warnings for the status: what is wrong with the stored state, or keeps the server from granting.</summary>
    public string[] Warnings =>
        [.. new[] { Setup.Catalog.Suspension?.Message, _storageFailure, _committer?.RecentWarning }.OfType<string>()];

    /// <summary>
    /// Starts the thread. The state is first recovered on the caller's thread, so a damaged journal fails the start.
    /// </summary>
    public void Start()
    {
        FollowServingTerm();
        _thread = new Thread(Run) { Name = "ledger", IsBackground = true };
        _thread.Start();
    }

    /// <summary>
    /// Starts without a thread of its own, for a process with many ledgers. One turn at a time is handed to the scheduler, so a
    /// busy ledger takes turns with the others. "The ledger's thread" is then whichever runs its turn.
    /// </summary>
    public void StartOn(Action<Action> schedule)
    {
        FollowServingTerm();
        _schedule = schedule;
    }

    /// <summary>Runs the waiting jobs on the caller's thread. A simulation calls this instead of <see cref="Start"/>.</summary>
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

        ScheduleTurn();
    }

    /// <returns>Null once the decisions are durable; otherwise why they were rolled back or not made.</returns>
    public Task<LicenseError?> TryDecideAsync(Action<Turn> decide)
    {
        var answer = new TaskCompletionSource<LicenseError?>(TaskCreationOptions.RunContinuationsAsynchronously);
        Submit(new Job(decide, answer.SetResult));
        return answer.Task;
    }

    /// <summary>Runs a function on the ledger's thread between two turns, when no turn's decisions are pending.</summary>
    public Task<T> BetweenTurnsAsync<T>(Func<T> work)
    {
        // Run the function as a task, so that its exception reaches the caller.
        var task = new Task<T>(work, TaskCreationOptions.RunContinuationsAsynchronously);
        Submit(new Job(decide: _ => { }, finish: _ => task.RunSynchronously(TaskScheduler.Default)));
        return task;
    }

    /// <summary>Counts the entries under the new setup, off the ledger's thread, and then puts it in force.</summary>
    public async Task<bool> AdoptAsync(Setup next, bool isReload = false)
    {
        var entries = await BetweenTurnsAsync(() => Ledger.State.Entries.ToArray());
        return await AdoptAsync(next, new Recount(next.Catalog, entries), isReload);
    }

    /// <param name="next">The new setup.</param>
    /// <param name="recount">The entries, counted under its catalog.</param>
    /// <param name="isReload">Whether the configuration was read anew, so that its rules replace a HAL group's.</param>
    /// <returns>False if its rules should have become the HAL group's, and could not be stored.</returns>
    public async Task<bool> AdoptAsync(Setup next, Recount recount, bool isReload = false)
    {
        var replacesRules = await BetweenTurnsAsync(() =>
        {
            var replaces = isReload && ServingTerm != 0 && RuleKeeper.IsNews(next, Setup, Settings);
            Ledger.Adopt(recount);
            Setup = next;
            _rules.IsReloaded |= replaces;
            return replaces;
        });
        await TryDecideAsync(turn => turn.Decide(new Request.Tick()));
        return !replacesRules || !next.Config.IsHal || Settings.RulesHash == next.Config.OwnRules.Hash;
    }

    /// <summary>Finishes the queued jobs, and accepts no more.</summary>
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

    private void ScheduleTurn()
    {
        if (_schedule is not null && _jobs.Count > 0 && !Interlocked.Exchange(ref _isScheduled, true))
        {
            _schedule(() =>
            {
                List<IJob> batch = [];
                if (_jobs.Count > 0 && _jobs.TakeBatch(batch))
                {
                    RunTurn(batch);
                }

                Interlocked.Exchange(ref _isScheduled, false);
                ScheduleTurn();
            });
        }
    }

    // Each step is guarded, so that an exception neither keeps other jobs from replying nor ends the thread and the server.
    private void RunTurn(List<IJob> batch)
    {
        Invariants.Check(Ledger.Uncommitted.Count == 0, "The ledger changes only within a turn.");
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
        FollowDate(now.Wall);
        var storesRules = _committer is not null && _rules.ShouldStore(Setup, Settings);
        FollowRules(storesRules);
        return _committer is { } committer ? DecideAndCommit(batch, committer, now, storesRules) : IJournal.NotServing;
    }

    private void FollowRules(bool storesOwn)
    {
        var before = Setup;
        Setup = RuleKeeper.Enforce(before, Settings, storesOwn);
        if (!ReferenceEquals(Setup, before))
        {
            Ledger.Adopt(Setup.Catalog);
            var isOwn = Setup.Config.RuleSet == Setup.Config.OwnRules;
            Action<string> write = isOwn ? log.Info : log.Warn;
            write(isOwn ? "The rules in this server's files are now the HAL group's." : Setup.RulesDiffer);
        }
    }

    private void FollowDate(DateTimeOffset now)
    {
        var before = Setup;
        if (before.Catalog.Day != now.Day())
        {
            var today = _tomorrow.Take(before.Catalog, now.Day());
            Setup = before with { Catalog = today.Catalog };
            Ledger.Adopt(today);
            DayChanged?.Invoke(before, Setup);
        }

        _tomorrow.PrepareIfNear(Setup.Catalog, Ledger, now);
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
        var recovery = new SeatRecovery(
            snapshot,
            leaseSeconds,
            isAlone: !Setup.Config.IsHal && journal.MayBeCopy,
            AbsentSessions,
            time);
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
        _rules.IsReloaded = false;
        Demand.EndServingTerm();
        ServingTermChanged?.Invoke(null);
    }

    private LicenseError? DecideAndCommit(List<IJob> batch, Committer committer, ClockReading now, bool storesRules)
    {
        var turn = committer.NewTurn(Ledger, now);
        var stored = turn.Settings;
        turn.Settings = storesRules ? stored.With(Setup.Config.OwnRules) : stored;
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
                if (storesRules && !_rules.IsReloaded)
                {
                    RulesTakenUp?.Invoke(stored, turn.Settings);
                }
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
            // A bug in deciding one request must not cost anyone a seat. The running totals may be half updated, so rebuild them,
            // and roll the turn back.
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
