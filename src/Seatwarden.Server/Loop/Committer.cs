using Seatwarden.Configuration;
using Seatwarden.Demand.Records;
using Seatwarden.Ledger;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Sessions;
using Seatwarden.Store.DemandRecording;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>
/// Writes each turn of one serving term to the journal as one entry, if the turn has anything worth a write. It also drives
/// recovery, the wall clock watch and the recording of usage and demand through the turn.
/// </summary>
/// <remarks>
/// <see cref="LedgerLoop"/> calls <see cref="Begin"/>, lets the jobs decide, and calls <see cref="Commit"/>. If storage fails, it
/// rolls the turn back and calls <see cref="KeepRecoveryInMemory"/>. All of that happens on the ledger's thread. Other threads
/// may read <see cref="LastGrant"/> and <see cref="RecentWarning"/>.
/// <list type="bullet">
/// <item>The parts are told that a turn stands only after its write has succeeded, so they repeat their work after a
/// failure.</item>
/// <item>Only recovery may leave changes in the ledger that the journal lacks. The next entry begins with those changes, or a
/// replay would meet events about entries that it does not have.</item>
/// <item>Each entry records the longest lease that a client may rely on, since a restarted server must wait that long.</item>
/// </list>
/// </remarks>
internal sealed class Committer(
    IJournal journal,
    Snapshot recovered,
    SeatRecovery recovery,
    DemandRecorder demand,
    string boot,
    ServerLog log,
    TimeProvider time)
{
    private readonly WallClockWatch _wallClock = new(recovered, boot, ClockReading.Of(time), log);
    private readonly LongestLease _lease = new(recovered.TimeoutSeconds, time);
    private TimeSpan _lastWritten = time.Monotonic();
    private int _journaledLeaseSeconds = recovered.TimeoutSeconds;
    private volatile string? _loggedWarning;
    private TimeSpan _warnedAt;
    private bool _hasRecordedStartup;

    // Changes that are in the ledger but not yet in the journal: see KeepRecoveryInMemory. The next commit begins with them.
    private JournalEntry? _unsaved;

    public SeatRecovery Recovery => recovery;

    /// <summary>The accounts and rules as of the last commit. Any thread may read them.</summary>
    public SiteSettings Settings { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); } =
        recovered.Settings;

    public UsageCorrections UsageCorrections { get; } = new(recovered);

    /// <summary>The warning about a state that may lack commits, if one was logged within the last day.</summary>
    public string? RecentWarning => time.Monotonic() - _warnedAt < TimeSpan.FromDays(1) ? _loggedWarning : null;

    /// <summary>
    /// The commit that receipts name. Any thread may read it. It is null while a client's own receipt may be the only durable
    /// evidence of a loss, and so must not be replaced.
    /// </summary>
    public LastGrant? LastGrant { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); } =
        recovered.Id == default || recovered.IsPlaceholder ? null : new(recovered.Id, recovered.Time, recovered.TimeoutSeconds);

    public Turn NewTurn(SeatLedger ledger, ClockReading now) =>
        new(ledger, now, recovery, _wallClock, UsageCorrections.NeverHeld) { Settings = Settings };

    public void Begin(Turn turn)
    {
        recovery.BeginTurn();
        UsageCorrections.BeginTurn(turn.Ledger.State, turn.Clock, _lease.Seconds);
        if (!_hasRecordedStartup)
        {
            recovery.Consider(journal.Evidence);
        }

        BeginWallClockWatch(turn);
        turn.ApplyRecovery();
        demand.BeginTurn(turn.Ledger, turn.Now);
    }

    /// <returns>How long the write took, or null if there was nothing to write.</returns>
    /// <exception cref="LicensingException">The entry is not durable, or the serving term is over.</exception>
    public TimeSpan? Commit(Turn turn, ServerConfig config, bool isStorageFailing)
    {
        _lease.Offer(Math.Max(config.ClientTimeoutSeconds, recovery.OldLeaseSecondsLeft));
        if (!RecordsDemand(config))
        {
            demand.Discard();
        }

        var hasChanges = turn.Ledger.Uncommitted.Count > 0 || recovery.Numbering.MustBeginEpoch || _unsaved is not null;
        hasChanges |= turn.Settings.Accounts != Settings.Accounts || (turn.Settings.Rules != Settings.Rules && !isStorageFailing);
        var hasUsage = (RecordsUsage(config) && (turn.Usage.Count > 0 || _wallClock.StepBefore(turn.Clock) != TimeSpan.Zero))
            || ((RecordsUsage(config) || RecordsDemand(config)) && turn.GraceUses.Count > 0);
        var leaseGrew = _lease.Seconds > _journaledLeaseSeconds && turn.Ledger.State.Entries.Count > 0;
        var hasRefusals = demand.HasRefusals && turn.MayWriteRefusals;

        // After an outage, a holder that does not return is billed until one lease after the last commit. So while seats are out,
        // commit at least once in each lease.
        var isSignOfLifeDue = (RecordsUsage(config) || RecordsDemand(config))
            && turn.Ledger.State.SeatsOut.Count > 0
            && (turn.Clock.Monotonic - _lastWritten).TotalSeconds >= config.ClientTimeoutSeconds;

        // While the disk is failing, do not write only for a longer lease, refusals or a sign of life, or every turn would fail.
        var isWorthWriting = hasChanges || hasUsage || ((leaseGrew || hasRefusals || isSignOfLifeDue) && !isStorageFailing);
        TimeSpan? duration = isWorthWriting ? Write(EntryOf(turn, config)) : null;
        NoteThatTurnStands(turn, isWorthWriting, canWrite: isWorthWriting || !isStorageFailing);
        return duration;
    }

    /// <summary>
    /// Redoes the recovery decisions of a turn that could not be stored and was rolled back, and keeps them for the next commit,
    /// so that a full disk costs no returning holder its seat.
    /// </summary>
    public void KeepRecoveryInMemory(Turn failed, ServerConfig config)
    {
        Invariants.Check(failed.Ledger.Uncommitted.Count == 0, "A failed turn is rolled back before its recovery is redone.");
        if (recovery.HasDecisionsToRedo)
        {
            var turn = NewTurn(failed.Ledger, failed.Clock);
            BeginWallClockWatch(turn);
            recovery.Redo(turn.Ledger, turn.Now, freezesBorrows: _wallClock.MayBeWrong(turn.Clock));
            _unsaved = EntryOf(turn, config);
            LastGrant = null;
            NoteThatTurnStands(turn, hasEntry: true, canWrite: false);
        }

        LogWarning();
    }

    // Another member of a HAL group may keep a usage database or a history even if this one does not, so a member's commits
    // always carry the records for both.
    private static bool RecordsUsage(ServerConfig config) => config.UsageDatabase is not null || config.IsHal || config.HasErrors;

    private static bool RecordsDemand(ServerConfig config) => config.HistoryMegabytes > 0 || config.IsHal;

    private void BeginWallClockWatch(Turn turn)
    {
        if (!_hasRecordedStartup)
        {
            // The startup row must be the first of this serving term, or a bill could not tell how long the server was down.
            turn.Usage.Add(new(UsageAction.Startup));
        }
        else if (_wallClock.StepBefore(turn.Clock) != TimeSpan.Zero)
        {
            // A clock step is recorded as a remark before a usage row, so make sure that this commit has a row.
            turn.Usage.AddRange(UsageRecords.Levels(turn.Ledger, turn.Now.Day()));
        }

        _wallClock.Begin(turn.Ledger, turn.Clock);
    }

    private JournalEntry EntryOf(Turn turn, ServerConfig config)
    {
        var changes = turn.Ledger.Uncommitted;
        var events = new LedgerEvent[changes.Count];
        var changesBorrows = false;
        var step = _wallClock.StepBefore(turn.Clock);
        for (var i = 0; i < events.Length; i++)
        {
            events[i] = changes[i].Event;
            changesBorrows |= changes[i].Entry.IsAboutBorrow;
            if (RecordsUsage(config))
            {
                UsageRecords.Add(turn.Usage, changes[i], UsageCorrections.Of(changes[i], turn.Now, step));
            }
        }

        turn.Usage.AddRange(turn.GraceUses.SelectMany(use => UsageRecords.OfGrace(use.Seats, use.When, turn.Ledger)));
        var entry = new JournalEntry(default, turn.Now, _lease.Seconds, RecordsUsage(config) ? turn.Usage : [], events)
        {
            Monotonic = new(boot, turn.Clock.Monotonic),
            ClockStep = step,
            AliveAgo = UsageCorrections.AliveAgo(turn.Now, step),
            HasUnrecordedChanges = !RecordsUsage(config),
            MayLackHolders = Evidence.SeatsOutIn(turn.Ledger.State) is null,
            ChangesBorrows = changesBorrows,
            Freed = UsageRecords.FreedIn(changes, turn.Now),
            Demand = RecordsDemand(config) ? DemandOf(turn, step) : [],
            Settings = ReferenceEquals(turn.Settings, Settings) ? null : turn.Settings,
        };
        return _unsaved?.FollowedBy(entry) ?? entry;
    }

    private List<DemandRecord> DemandOf(Turn turn, TimeSpan clockStep)
    {
        var records = demand.RecordsOf(turn.Ledger, turn.Now, UsageCorrections, clockStep);
        turn.GraceUses.ForEach(use => records.AddRange(DemandRecords.OfGrace(use.Seats, use.When, turn.Now)));
        return records;
    }

    private TimeSpan Write(JournalEntry unnamed)
    {
        var entry = recovery.Numbering.Name(unnamed);
        var started = time.GetTimestamp();
        journal.Commit(entry);
        recovery.Numbering.NoteCommitted(entry);
        _unsaved = null;
        Settings = entry.Settings ?? Settings;
        _lastWritten = time.Monotonic();
        _journaledLeaseSeconds = entry.TimeoutSeconds;
        var grants = entry.Events.Any(change => change is LedgerEvent.Opened { Entry.Kind: EntryKind.Seat or EntryKind.Borrow });
        if (recovery.State != RecoveryState.Missing && (grants || entry.Fork is not null || LastGrant is null))
        {
            LastGrant = new(entry.Id, entry.Time, entry.TimeoutSeconds);
        }

        return time.GetElapsedTime(started);
    }

    private void NoteThatTurnStands(Turn turn, bool hasEntry, bool canWrite)
    {
        if (hasEntry)
        {
            demand.NoteCommitted(turn.Ledger, turn.Now);
        }

        _hasRecordedStartup = true;
        UsageCorrections.NoteCommitted(turn.Ledger.Uncommitted, _wallClock.StepBefore(turn.Clock));
        _wallClock.NoteCommitted(turn.Clock, canWrite);
        recovery.NoteCommitted();
        LogWarning();
    }

    // Warn only once a turn has been committed or has failed on storage. A HAL server that has been replaced also hears of
    // commits that it lacks, and that is no loss.
    private void LogWarning()
    {
        if (recovery.Warning is { } warning && !ReferenceEquals(warning, _loggedWarning))
        {
            _warnedAt = time.Monotonic();
            _loggedWarning = warning;
            log.Warn(warning);
        }
    }
}
