using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Usage;

namespace Seatwarden.Vendor.Billing;

internal enum BillBy
{
    Feature,
    User,
    Project,
}

internal sealed record Bill(BillBy By, List<BillLine> Lines, List<string> Notes);

/// <summary>
/// Turns usage databases into a bill. By feature it follows the USAGE rows, which count shared seats once and include
/// holds. By user or project it follows checkouts and check-ins.
/// </summary>
internal sealed class Biller(BillBy by, DateOnly? from, DateOnly? to)
{
    private const string NotRecorded = "(not recorded)";

    private readonly Dictionary<Account, Meter> _meters = [];
    private readonly Dictionary<(string Site, long History), Story> _stories = [];
    private readonly List<string> _notes = [];

    /// <exception cref="LicensingException">A file does not verify, or is not this vendor's.</exception>
    public Bill Run(IEnumerable<string> paths, VendorKey vendor)
    {
        List<UsageReader> files = [];
        try
        {
            files.AddRange(paths.Select(path => new UsageReader(path, vendor)));
            _notes.AddRange(files.GroupBy(file => file.Seal.Last.Chain).SelectMany(GapsAndOverlaps));
            var merge = new CommitMerger(files);
            foreach (var commit in merge.Read())
            {
                Take(commit);
            }

            _notes.AddRange(merge.Repeats > 0 ? [$"{merge.Repeats} commit(s) are in more than one file, as with the servers of a HAL group, and are counted once."] : []);
        }
        finally
        {
            files.ForEach(file => file.Dispose());
        }

        var lines = _meters.SelectMany(pair => pair.Value.Lines(pair.Key.Site, pair.Key.Feature, pair.Key.Who));
        return new(by, [.. lines.OrderBy(line => $"{line.Month} {line.Site} {line.Feature} {line.Who}", StringComparer.Ordinal)], _notes);
    }

    private static IEnumerable<string> GapsAndOverlaps(IEnumerable<UsageReader> chain)
    {
        UsageReader? previous = null;
        foreach (var file in chain.OrderBy(file => file.Seal.Before.Id))
        {
            var (start, reached) = (file.Seal.Before.Id, previous?.Seal.Last.Id ?? 0);
            if (start > reached)
            {
                yield return previous is null
                    ? $"Gap: rows 1 to {start} come before {file.Path}, and were not given. Seats taken in them count only from their next row."
                    : $"Gap: rows {reached + 1} to {start} are missing between {previous.Path} and {file.Path}. Seats that were out are counted through it.";
            }
            else if (start < reached)
            {
                yield return $"Overlap: rows {start + 1} to {Math.Min(reached, file.Seal.Last.Id)} are in both {previous!.Path} and {file.Path}.";
            }
            else if (previous is not null && !previous.Seal.Last.Link.SequenceEqual(file.Seal.Before.Link))
            {
                yield return $"Gap: {file.Path} does not carry on the chain of {previous.Path}, though its ids do.";
            }

            previous = file.Seal.Last.Id > reached ? file : previous;
        }
    }

    private static string Utc(long time) => DateTimeOffset.FromUnixTimeSeconds(time).ToSecond() + " UTC";

    private static long? Seconds(DateOnly? day) => day is { } known ? new DateTimeOffset(known, default, TimeSpan.Zero).ToUnixTimeSeconds() : null;

    private void Take(BilledCommit commit)
    {
        var key = (commit.Site, commit.Id.History);
        if (!_stories.TryGetValue(key, out var story))
        {
            _notes.AddRange(_stories.Keys.Any(other => other.Site == commit.Site) ? [$"Site {commit.Site} began another journal at {Utc(commit.Time)}: a further server, or one whose state was wiped."] : []);
            story = _stories[key] = new Story();
        }

        commit.Rows.ForEach(row => Take(commit, story, row));
        story.LastTime = commit.Time;
        if (commit.IsLast && story.SeatsOut > 0)
        {
            _notes.Add($"Site {commit.Site} had {story.SeatsOut} seat(s) out at its last row, {Utc(commit.Time)}. They are counted up to then.");
            story.Levels.Keys.ToList().ForEach(account => Set(story, account, commit.Time, 0, 0));
        }
    }

    private void Take(BilledCommit commit, Story story, BilledRow row)
    {
        if (row.Action == "STARTUP" && story.SeatsOut > 0 && commit.Time - story.LastTime >= 3600)
        {
            _notes.Add($"Site {commit.Site} was down for some or all of {Utc(story.LastTime)} to {Utc(commit.Time)} with {story.SeatsOut} seat(s) out. They are counted through that time.");
        }

        if (row.Comment is not { } comment)
        {
            return;
        }

        var who = by switch { BillBy.Feature => null, BillBy.User => comment.User?.ToLowerInvariant() ?? NotRecorded, _ => row.Project.Length > 0 ? row.Project : NotRecorded };
        var account = new Account(commit.Site, comment.Feature.ToLowerInvariant(), who);
        var (seats, above) = story.Levels.GetValueOrDefault(account);
        var change = row.Action == "CHECKOUT" ? comment.Count : -comment.Count;
        if (row.Action == "CHECKOUT")
        {
            MeterOf(account).CountCheckout(commit.Time);
        }

        if (row.Action == "USAGE" && by == BillBy.Feature)
        {
            Set(story, account, commit.Time, comment.Count, row.Above);
        }
        else if (row.Action != "USAGE" && by != BillBy.Feature)
        {
            Set(story, account, commit.Time, Math.Max(0, seats + change), Math.Max(0, above + (comment.AboveSoftLimit ? change : 0)));
        }
    }

    private void Set(Story story, Account account, long time, long seats, long above)
    {
        var before = story.Levels.GetValueOrDefault(account);
        MeterOf(account).Change(time, seats - before.Seats, above - before.Above);
        story.Levels[account] = (seats, above);
        story.SeatsOut += seats - before.Seats;
    }

    private Meter MeterOf(Account account) => _meters.GetValueOrDefault(account) ?? (_meters[account] = new Meter(Seconds(from) ?? 0, Seconds(to) + 86400 ?? long.MaxValue));

    private sealed record Account(string Site, string Feature, string? Who);

    /// <summary>What is out according to one journal.</summary>
    private sealed class Story
    {
        public Dictionary<Account, (long Seats, long Above)> Levels { get; } = [];

        public long SeatsOut { get; set; }

        public long LastTime { get; set; }
    }
}
