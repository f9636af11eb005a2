using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Server.UsageRecording;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>Turns each turn of one tenure into a journal entry, if there is anything in it worth a write.</summary>
internal sealed class Committer(IJournal journal, Snapshot recovered, string boot, ServerLog log, TimeProvider time)
{
    private readonly CalendarWatch _calendar = new(recovered, boot, ClockReading.Of(time), log);
    private readonly LongestLease _lease = new(recovered.TimeoutSeconds, time);
    private CommitId _last = recovered.Id;
    private int _journaledLeaseSeconds = recovered.TimeoutSeconds;
    private bool _hasRecordedStartup;

    public void Begin(Turn turn)
    {
        _calendar.Begin(turn);
        if (!_hasRecordedStartup)
        {
            // Before any other row of this tenure, or a bill could not tell how long the server was down.
            turn.Usage.Add(new(UsageAction.Startup));
        }
    }

    /// <returns>How long the write took, or null if there was nothing to write.</returns>
    /// <exception cref="LicensingException">It is not durable, or the tenure is over.</exception>
    public TimeSpan? Commit(Turn turn, ServerConfig config, bool isStorageFailing)
    {
        _lease.Offer(config.ClientTimeoutSeconds);
        // Any member of a HAL group may keep a usage database.
        var recordsUsage = config.UsageDatabase is not null || config.IsHal;
        var hasChanges = turn.Ledger.Uncommitted.Count > 0;
        var hasUsage = recordsUsage && turn.Usage.Count > 0;
        var leaseGrew = _lease.Seconds > _journaledLeaseSeconds && turn.Ledger.State.Entries.Count > 0;
        // A failing disk is not tried for the lease alone, or every turn would fail.
        var isWorthWriting = hasChanges || hasUsage || (leaseGrew && !isStorageFailing);
        TimeSpan? duration = isWorthWriting ? Write(EntryOf(turn, recordsUsage), turn.Ledger.State) : null;
        _hasRecordedStartup = true;
        _calendar.NoteCommitted(turn);
        return duration;
    }

    private JournalEntry EntryOf(Turn turn, bool recordsUsage)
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

        var history = _last.History == 0 ? turn.Now.ToUnixTimeMilliseconds() : _last.History;
        var id = new CommitId(history, _last.Sequence + 1);
        return new JournalEntry(id, turn.Now, _lease.Seconds, recordsUsage ? turn.Usage : [], events)
        {
            Steady = new(boot, turn.Clock.Steady),
        };
    }

    private TimeSpan Write(JournalEntry entry, LedgerState state)
    {
        var started = time.GetTimestamp();
        journal.Commit(entry, state);
        _last = entry.Id;
        _journaledLeaseSeconds = entry.TimeoutSeconds;
        return time.GetElapsedTime(started);
    }
}
