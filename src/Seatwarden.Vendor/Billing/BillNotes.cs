using Seatwarden.Licensing.Text;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>
/// Collects the notes that tell a bill's reader where and when it may be inaccurate, such as at a gap or a restore. A note about
/// a time outside the billed period is dropped.
/// </summary>
internal sealed class BillNotes(Period period)
{
    public List<string> All { get; } = [];

    public void LateStart(BilledCommit first, Balance? opening)
    {
        var rowsBefore = first.File.Seal.Before.Id;
        var missing = first.IsFirstInFile && rowsBefore > 0
            ? $"rows 1 to {rowsBefore} come before {first.File.Path}, and were not given."
            : $"the server of {first.File.Path} did not record its site's earlier use.";
        if (opening is null)
        {
            All.Add($"Gap: {missing} Seats that were out at {Utc(first.Time)} count only from their next row.");
            return;
        }

        var start = opening.Time.ToUnixTimeSeconds();
        var seats = opening.Features.Sum(feature => feature.Level);
        Add(0, start, $"Gap: {missing} This bill begins at {Utc(start)}, with the {seats} seat(s) that were out.");
    }

    public void Gap(BilledCommit after, long since) => Add(
        since,
        after.Time,
        $"Gap: no file given has site {after.Journal.Site}'s use from {Utc(since)} to {Utc(after.Time)}, where {after.File.Path} "
        + "goes on. Checkouts and check-ins in between may be missing.");

    public void Restore(BilledCommit after, long? since)
    {
        // The wall clock may have been set back in between, so the two times can be in either order.
        var from = Math.Min(since ?? 0, after.Time);
        var to = Math.Max(since ?? 0, after.Time);
        var span = since is null ? "before" : $"between {Utc(from)} and";
        Add(
            from,
            long.MaxValue,
            $"Site {after.Journal.Site} was restored, moved or lost state {span} {Utc(to)}. Use in that time may be "
            + "missing, and holders that came back are new checkouts. If the state was old, clients that had left count for one "
            + "CLIENT_TIMEOUT, and borrows made or returned since count as before until their machines reach the server.");
    }

    public void FurtherJournal(BilledCommit first) => Add(
        first.Time,
        long.MaxValue,
        $"Site {first.Journal.Site} began another state at {Utc(first.Time)}: a further server, or one whose state was wiped.");

    public void Downtime(BilledCommit startup, long since, long seats) => Add(
        since,
        startup.Time,
        $"Site {startup.Journal.Site} was down for some or all of {Utc(since)} to {Utc(startup.Time)} "
        + $"with {seats} seat(s) out. Those whose holders came back are counted through that time.");

    public void Silence(BilledCommit after, long since, long seats) => Add(
        since,
        after.Time,
        $"Site {after.Journal.Site} has no row from {Utc(since)} to {Utc(after.Time)}, though {seats} seat(s) were out. "
        + "They are counted through that time, but its clock may have jumped ahead.");

    public void ClockStep(string site, long from, long to) => Add(
        Math.Min(from, to),
        Math.Max(from, to),
        $"The clock of site {site} jumped from {Utc(from)} to {Utc(to)}. The jump counts for nothing, "
        + "and use goes to the month that the clock showed.");

    public void LevelChange(string site, long time, bool isNamed) => Add(
        time,
        time,
        isNamed
            ? $"Site {site} has USAGE_LEVEL = DETAILED from {Utc(time)}. Earlier use has no names."
            : $"Site {site} has USAGE_LEVEL = STANDARD from {Utc(time)}. Later use has no names.");

    public void Freed(BilledCommit commit, FreedSeats freed)
    {
        var due = commit.Time + (long)freed.Left.TotalSeconds;
        var what = freed.Kind switch
        {
            FreedKind.Hold => "ended a hold",
            FreedKind.NamedPlace => "ended a named place",
            _ => "wrote off a borrow",
        };
        Add(
            commit.Time,
            due,
            $"The administrator of site {commit.Journal.Site} {what} of {freed.Count} seat(s) of {freed.Feature} "
            + $"at {Utc(commit.Time)}. It would have lasted until {Utc(due)}.");
    }

    public void LateGrace(string site, int uses, long since) => All.Add(
        $"Site {site} heard only in this period of {uses} earlier use(s) under GRACE, from {Utc(since)} on. "
        + "To have them, bill that time again with these files too.");

    public void End(string site, long time, long seats)
    {
        if (seats > 0)
        {
            AddFrom(time, $"Site {site} had {seats} seat(s) out at its last row, {Utc(time)}. They are counted up to then.");
        }
        else if (period.HasEnd)
        {
            AddFrom(time, $"The files of site {site} end at {Utc(time)}. Any later use of the period is in another file.");
        }
    }

    public void LoneMember(string site, long time, int halServer) => AddFrom(
        time,
        $"Of site {site}, only HAL server {halServer}'s record reaches {Utc(time)}, where the bill ends. "
        + "If that server was away afterwards, later use is in the files of the others.");

    public void NewCredential(string oldSite, string site) => All.Add(
        $"Sites {oldSite} and {site} have one chain of rows, as after a change of credential, so all use is billed under {site}. "
        + "If one is a copy of the other and both are running, bill their files apart.");

    public void OldRows(string path) => All.Add(
        $"{path} has rows of an older kind. They are signed, but cannot prove that their server missed no change, "
        + "was not restored and kept its clock, or what was out when the file began.");

    public void Repeats(long commits) =>
        All.Add($"{commits} change(s) are in more than one file, as with the servers of a HAL group, and are counted once.");

    private static string Utc(long time) => DateTimeOffset.FromUnixTimeSeconds(time).ToSecond() + " UTC";

    private void AddFrom(long time, string note) => Add(time, long.MaxValue, note);

    private void Add(long from, long to, string note)
    {
        // If the wall clock was set back, a span may end before it begins.
        if (Math.Min(from, to) < period.Until && Math.Max(from, to) >= period.From)
        {
            All.Add(note);
        }
    }
}
