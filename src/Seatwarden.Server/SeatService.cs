using Seatwarden.Configuration;
using Seatwarden.Logging;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Idling;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Reloading;
using Seatwarden.Server.Seats;
using Seatwarden.Server.Sessions;
using Seatwarden.Server.Startup;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server;

/// <summary>
/// Creates and connects the parts that serve seats. They use no socket, and no file except through the journal and the log, so a
/// simulation can run them.
/// </summary>
internal sealed class SeatService : IDisposable
{
    public SeatService(IJournal journal, Setup setup, string boot, ServerLog log, TimeProvider time)
    {
        Journal = journal;
        Log = log;
        Sessions = new SessionTable(time);
        Loop = new LedgerLoop(journal, setup, boot, log, time) { AbsentSessions = Sessions.Awaited };
        FailedCheckins = new FailedCheckins(Loop, time);
        Postponed = new PostponedJobs(Loop);
        Receipts = new Receipts(() => Loop.LastGrant);
        RefusalLog = new RefusalLog(Loop, log, time);
        Refusals = new RefusalReplies(Loop, journal, FailedCheckins, RefusalLog);
        Positions = new QueuePositions(Loop, Sessions, time);
        Notices = new LicenseNotices(Loop, Sessions, Receipts);
        Idle = new IdleSeatTable(Loop, time);
        Recalls = new Recalls(Loop, Idle, Sessions, time);
        Housekeeping = new Housekeeping(Loop, journal, Sessions, FailedCheckins, Postponed, Positions, Notices, Recalls, time);

        var notifier = new ClientNotifier(Loop, Sessions, Positions, RefusalLog, Receipts);
        Loop.Committed += changes =>
        {
            foreach (var change in changes.Where(change => !change.IsSilent))
            {
                ChangeLog.Write(log, change);
                notifier.Notify(change);
                Recalls.Follow(change);
            }
        };
        Loop.DayChanged += (before, after) => StartupLog.NewDay(log, before, after);
        Loop.ServingTermChanged += Housekeeping.OnServingTermChanged;
        Loop.ServingTermChanged += snapshot => StartupLog.Recovered(log, snapshot);
    }

    public IJournal Journal { get; }

    public ServerLog Log { get; }

    public HalStatus? Hal => Journal.Hal;

    public LedgerLoop Loop { get; }

    public SessionTable Sessions { get; }

    public FailedCheckins FailedCheckins { get; }

    public PostponedJobs Postponed { get; }

    public Receipts Receipts { get; }

    public RefusalLog RefusalLog { get; }

    public RefusalReplies Refusals { get; }

    public QueuePositions Positions { get; }

    public LicenseNotices Notices { get; }

    public IdleSeatTable Idle { get; }

    public Recalls Recalls { get; }

    public Housekeeping Housekeeping { get; }

    /// <summary>
    /// Looks up a user's operating system groups without blocking. The task gives true once the rules know the groups, and false
    /// if the lookup has failed.
    /// </summary>
    public Func<string, Task<bool>> LookUpGroups { get; set; } = _ => Task.FromResult(true);

    public void Dispose()
    {
        Housekeeping.Dispose();
        Loop.Dispose();
    }
}
