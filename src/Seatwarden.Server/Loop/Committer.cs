using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.DemandRecording;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Server.UsageRecording;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>Turns each turn of one tenure into a journal entry, if there is anything in it worth a write.</summary>
internal sealed class Committer(
    IJournal journal,
    Snapshot recovered,
    Continuity continuity,
    DemandRecorder demand,
    string boot,
    ServerLog log,
    TimeProvider time)
{
    private readonly CalendarWatch _calendar = new(recovered, boot, ClockReading.Of(time), log);
    private readonly LongestLease _lease = new(recovered.TimeoutSeconds, time);
    private int _journaledLeaseSeconds = recovered.TimeoutSeconds;
    private Doubt? _journaledDoubt = recovered.Doubt;
    private Lineage? _journaledLineage = recovered.Lineage;
    private volatile string? _loggedWarning;
    private TimeSpan _warnedAt;
    private bool _hasRecordedStartup;

    public Continuity Continuity => continuity;

    /// <summary>What was logged within the last day about a state that may lack commits.</summary>
    public string? RecentWarning => time.Steady() - _warnedAt < TimeSpan.FromDays(1) ? _loggedWarning : null;

    /// <summary>Any thread may read it.</summary>
    public LastCommit Last { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); } =
        new(recovered.Id, recovered.Time);

    public void Begin(Turn turn)
    {
        if (!_hasRecordedStartup)
        {
            continuity.Consider(journal.Evidence);

            // Before any other row of this tenure, or a bill could not tell how long the server was down.
            turn.Usage.Add(new(UsageAction.Startup));
        }
        else if (_calendar.StepBefore(turn) != TimeSpan.Zero)
        {
            // Rows for the step to stand in front of.
            turn.Usage.AddRange(UsageRecords.Levels(turn.Ledger, turn.Now.Day()));
        }

        _calendar.Begin(turn);
        demand.BeginTurn(turn.Ledger, turn.Now);
    }

    /// <returns>How long the write took, or null if there was nothing to write.</returns>
    /// <exception cref="LicensingException">It is not durable, or the tenure is over.</exception>
    public TimeSpan? Commit(Turn turn, ServerConfig config, bool isStorageFailing)
    {
        _lease.Offer(config.ClientTimeoutSeconds);
        // Any member of a HAL group may keep a usage database.
        var recordsUsage = config.UsageDatabase is not null || config.IsHal;
        var recordsDemand = config.HistoryMegabytes > 0 || config.IsHal;
        if (!recordsDemand)
        {
            demand.Discard();
        }

        var hasChanges = turn.Ledger.Uncommitted.Count > 0 || continuity.HistoryToLeave is not null;
        var hasUsage = recordsUsage && (turn.Usage.Count > 0 || _calendar.StepBefore(turn) != TimeSpan.Zero);
        var leaseGrew = _lease.Seconds > _journaledLeaseSeconds && turn.Ledger.State.Entries.Count > 0;
        var hasNews = leaseGrew || continuity.Doubt != _journaledDoubt || continuity.Lineage != _journaledLineage;
        var hasRefusals = demand.HasRefusals && turn.MayWriteRefusals;
        // A failing disk is not tried for those alone, or every turn would fail.
        var isWorthWriting = hasChanges || hasUsage || ((hasNews || hasRefusals) && !isStorageFailing);
        TimeSpan? duration = isWorthWriting ? Write(EntryOf(turn, recordsUsage, recordsDemand), turn.Ledger.State) : null;
        if (isWorthWriting)
        {
            demand.NoteCommitted(turn.Ledger, turn.Now);
        }

        _hasRecordedStartup = true;
        _calendar.NoteCommitted(turn);
        LogDoubt();
        return duration;
    }

    private JournalEntry EntryOf(Turn turn, bool recordsUsage, bool recordsDemand)
    {
        var changes = turn.Ledger.Uncommitted;
        var events = new LedgerEvent[changes.Count];
        for (var i = 0; i < events.Length; i++)
        {
            events[i] = changes[i].Event;
            if (recordsUsage)
            {
                UsageRecords.Add(turn.Usage, changes[i]);
            }
        }

        var id = new CommitId(HistoryAt(turn.Now), Last.Id.Sequence + 1);
        return new JournalEntry(id, turn.Now, _lease.Seconds, recordsUsage ? turn.Usage : [], events)
        {
            Steady = new(boot, turn.Clock.Steady),
            ClockStep = _calendar.StepBefore(turn),
            HasUnrecordedChanges = !recordsUsage,
            BeginsHistory = id.History != Last.Id.History,
            Freed = UsageRecords.FreedIn(changes, turn.Now),
            Demand = recordsDemand ? demand.RecordsOf(turn.Ledger, turn.Now) : [],
            Doubt = continuity.Doubt,
            Lineage = continuity.LineageBetween(Last.Id, id),
        };
    }

    private long HistoryAt(DateTimeOffset now)
    {
        var present = Last.Id.History;
        if (present != 0 && continuity.HistoryToLeave is null)
        {
            return present;
        }

        return Math.Max(now.ToUnixTimeMilliseconds(), Math.Max(present, continuity.HistoryToLeave ?? 0) + 1);
    }

    private TimeSpan Write(JournalEntry entry, LedgerState state)
    {
        var started = time.GetTimestamp();
        try
        {
            journal.Commit(entry, state);
        }
        catch (LicensingException e) when (e.Code == ReturnCode.ServerStorageError)
        {
            LogDoubt();
            throw;
        }

        Last = new(entry.Id, entry.Time);
        _journaledLeaseSeconds = entry.TimeoutSeconds;
        _journaledDoubt = entry.Doubt;
        _journaledLineage = entry.Lineage;
        continuity.NoteCommitted(entry);
        return time.GetElapsedTime(started);
    }

    // Not before the tenure is known to stand: a replaced HAL server also hears of commits that it lacks.
    private void LogDoubt()
    {
        if (continuity.Warning is { } warning && !ReferenceEquals(warning, _loggedWarning))
        {
            _warnedAt = time.Steady();
            _loggedWarning = warning;
            log.Warn(warning);
        }
    }
}

/// <summary>The newest commit that a client may hear of.</summary>
internal sealed record LastCommit(CommitId Id, DateTimeOffset Time);
