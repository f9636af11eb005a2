using Seatwarden.Licensing.Text;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>Where a bill may not be right, in words and with the times.</summary>
internal sealed class BillNotes
{
    public List<string> All { get; } = [];

    public void LateStart(BilledCommit first, Balance? opening)
    {
        var rowsBefore = first.File.Seal.Before.Id;
        var missing = first.IsFirstInFile && rowsBefore > 0
            ? $"rows 1 to {rowsBefore} come before {first.File.Path}, and were not given."
            : $"the server of {first.File.Path} did not record its site's earlier use.";
        var from = Utc(opening?.Time.ToUnixTimeSeconds() ?? first.Time);
        All.Add(opening is null
            ? $"Gap: {missing} Seats that were out at {from} count only from their next row."
            : $"Gap: {missing} This bill begins at {from}, with the {opening.Features.Sum(f => f.Level)} seat(s) that were out.");
    }

    public void Gap(BilledCommit after, long since) => All.Add(
        $"Gap: no file given has site {after.Journal.Site}'s use from {Utc(since)} to {Utc(after.Time)}, where {after.File.Path} "
        + "goes on. Checkouts in between may be missing, and seats that were out are counted through it.");

    public void Restore(BilledCommit after, long? since)
    {
        var span = since is { } lastRow ? $"between {Utc(lastRow)} and" : "before";
        All.Add(
            $"Site {after.Journal.Site} was restored, moved or lost state {span} {Utc(after.Time)}. No seat is counted in that "
            + "time. For one CLIENT_TIMEOUT afterwards, clients that had left may count, "
            + "and those that came back are new checkouts.");
    }

    public void FurtherJournal(BilledCommit first) => All.Add(
        $"Site {first.Journal.Site} began another journal at {Utc(first.Time)}: a further server, or one whose state was wiped.");

    public void Downtime(BilledCommit startup, long since, long seats) => All.Add(
        $"Site {startup.Journal.Site} was down for some or all of {Utc(since)} to {Utc(startup.Time)} "
        + $"with {seats} seat(s) out. They are counted through that time.");

    public void Silence(BilledCommit after, long since, long seats) => All.Add(
        $"Site {after.Journal.Site} has no row from {Utc(since)} to {Utc(after.Time)}, though {seats} seat(s) were out. "
        + "They are counted through that time, but its clock may have jumped ahead.");

    public void ClockStep(string site, long from, long to) => All.Add(
        $"The clock of site {site} jumped from {Utc(from)} to {Utc(to)}. The jump counts for nothing, "
        + "and use goes to the month that the clock showed.");

    public void LevelChange(BilledCommit commit, bool isNamed) => All.Add(isNamed
        ? $"Site {commit.Journal.Site} has USAGE_LEVEL = DETAILED from {Utc(commit.Time)}. Earlier use has no names."
        : $"Site {commit.Journal.Site} has USAGE_LEVEL = STANDARD from {Utc(commit.Time)}. Later use has no names.");

    public void OpenEnd(string site, long time, long seats) =>
        All.Add($"Site {site} had {seats} seat(s) out at its last row, {Utc(time)}. They are counted up to then.");

    public void LoneMember(string site, long time, int halServer) => All.Add(
        $"Of site {site}, only HAL server {halServer}'s record was given. It ends at {Utc(time)}; "
        + "if that server was away afterwards, later use is in the files of the others.");

    public void OldRows(string path) => All.Add(
        $"{path} has rows from release 1.0. They are signed, but cannot prove that their server missed no commit, "
        + "was not restored and kept its clock, or what was out when the file began.");

    public void Repeats(long commits) =>
        All.Add($"{commits} commit(s) are in more than one file, as with the servers of a HAL group, and are counted once.");

    private static string Utc(long time) => DateTimeOffset.FromUnixTimeSeconds(time).ToSecond() + " UTC";
}
