using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Usage;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>
/// Turns usage databases into a bill. By feature it follows the USAGE rows, which count shared seats once and include
/// holds. By user or project it follows checkouts and check-ins.
/// </summary>
internal sealed class Biller(BillBy by, DateOnly? from, DateOnly? to)
{
    private const string NotRecorded = "(not recorded)";
    private const int SecondsADay = 86400;
    private const int NotableDowntimeSeconds = 3600;

    private readonly Dictionary<Account, Meter> _meters = [];
    private readonly Dictionary<(string Site, long History), JournalUse> _journals = [];
    private readonly List<string> _notes = [];

    /// <exception cref="LicensingException">A file does not verify, or is not this vendor's.</exception>
    public Bill Run(IEnumerable<string> paths, VendorKey vendor)
    {
        List<UsageReader> files = [];
        try
        {
            files.AddRange(paths.Select(path => new UsageReader(path, vendor)));
            Read(files);
        }
        finally
        {
            files.ForEach(file => file.Dispose());
        }

        var lines = _meters
            .SelectMany(pair => pair.Value.Lines(pair.Key))
            .OrderBy(line => $"{line.Month} {line.Site} {line.Feature} {line.Who}", StringComparer.Ordinal);
        return new(by, [.. lines], _notes);
    }

    private static string Utc(long time) => DateTimeOffset.FromUnixTimeSeconds(time).ToSecond() + " UTC";

    private static long StartOf(DateOnly day) => new DateTimeOffset(day, default, TimeSpan.Zero).ToUnixTimeSeconds();

    private void Read(List<UsageReader> files)
    {
        _notes.AddRange(files.GroupBy(file => file.Seal.Last.Chain).SelectMany(ChainGaps.Find));
        var merger = new CommitMerger(files);
        foreach (var commit in merger.Read())
        {
            Take(commit);
        }

        if (merger.Repeats > 0)
        {
            _notes.Add($"{merger.Repeats} commit(s) are in more than one file, as with the servers of a HAL group, and are counted once.");
        }
    }

    private void Take(BilledCommit commit)
    {
        var journal = JournalOf(commit);
        foreach (var row in commit.Rows)
        {
            if (row.Action == "STARTUP")
            {
                NoteDowntime(commit, journal);
            }

            if (row.Comment is { } comment)
            {
                Count(commit, journal, row, comment);
            }
        }

        journal.LastTime = commit.Time;
        if (commit.IsLast && journal.SeatsOut > 0)
        {
            _notes.Add($"Site {commit.Site} had {journal.SeatsOut} seat(s) out at its last row, {Utc(commit.Time)}. They are counted up to then.");
            foreach (var account in journal.Levels.Keys.ToList())
            {
                SetLevel(journal, account, commit.Time, default);
            }
        }
    }

    private JournalUse JournalOf(BilledCommit commit)
    {
        var key = (commit.Site, commit.Id.History);
        if (_journals.TryGetValue(key, out var known))
        {
            return known;
        }

        if (_journals.Keys.Any(other => other.Site == commit.Site))
        {
            _notes.Add($"Site {commit.Site} began another journal at {Utc(commit.Time)}: a further server, or one whose state was wiped.");
        }

        var journal = new JournalUse();
        _journals.Add(key, journal);
        return journal;
    }

    private void NoteDowntime(BilledCommit startup, JournalUse journal)
    {
        if (journal.SeatsOut > 0 && startup.Time - journal.LastTime >= NotableDowntimeSeconds)
        {
            _notes.Add(
                $"Site {startup.Site} was down for some or all of {Utc(journal.LastTime)} to {Utc(startup.Time)} "
                + $"with {journal.SeatsOut} seat(s) out. They are counted through that time.");
        }
    }

    private void Count(BilledCommit commit, JournalUse journal, BilledRow row, UsageComment comment)
    {
        var account = new Account(commit.Site, comment.Feature.ToLowerInvariant(), Who(row, comment));
        if (row.Action == "CHECKOUT")
        {
            MeterOf(account).CountCheckout(commit.Time);
        }

        if (row.Action == "USAGE" && by == BillBy.Feature)
        {
            SetLevel(journal, account, commit.Time, new Level(comment.Count, row.Above));
        }
        else if (row.Action != "USAGE" && by != BillBy.Feature)
        {
            var level = journal.Levels.GetValueOrDefault(account);
            var change = row.Action == "CHECKOUT" ? comment.Count : -comment.Count;
            var changeAbove = comment.AboveSoftLimit ? change : 0;
            var changed = new Level(Math.Max(0, level.Seats + change), Math.Max(0, level.Above + changeAbove));
            SetLevel(journal, account, commit.Time, changed);
        }
    }

    private string? Who(BilledRow row, UsageComment comment) => by switch
    {
        BillBy.Feature => null,
        BillBy.User => comment.User?.ToLowerInvariant() ?? NotRecorded,
        _ => row.Project.Length > 0 ? row.Project : NotRecorded,
    };

    private void SetLevel(JournalUse journal, Account account, long time, Level level)
    {
        var before = journal.Levels.GetValueOrDefault(account);
        MeterOf(account).Change(time, level.Seats - before.Seats, level.Above - before.Above);
        journal.Levels[account] = level;
        journal.SeatsOut += level.Seats - before.Seats;
    }

    private Meter MeterOf(Account account)
    {
        if (!_meters.TryGetValue(account, out var meter))
        {
            var start = from is { } firstDay ? StartOf(firstDay) : 0;
            var end = to is { } lastDay ? StartOf(lastDay) + SecondsADay : long.MaxValue;
            meter = new Meter(start, end);
            _meters.Add(account, meter);
        }

        return meter;
    }

    /// <summary>The seats in use, and how many of them are above the soft limit.</summary>
    private readonly record struct Level(long Seats, long Above);

    /// <summary>What is out according to one journal.</summary>
    private sealed class JournalUse
    {
        public Dictionary<Account, Level> Levels { get; } = [];

        public long SeatsOut { get; set; }

        public long LastTime { get; set; }
    }
}
