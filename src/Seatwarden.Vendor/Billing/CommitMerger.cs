using System.Text;
using Seatwarden.Usage;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

internal sealed record BilledRow(string Action, UsageComment? Comment, long Above, string Project);

/// <summary>The rows of one journal commit. <c>IsLast</c> means that no file has a later one of that journal.</summary>
internal sealed record BilledCommit(string Site, CommitId Id, long Time, List<BilledRow> Rows)
{
    public bool IsLast { get; init; }
}

/// <summary>Reads many files as one, in time order. A commit that several of them have is read once.</summary>
internal sealed class CommitMerger(IReadOnlyList<UsageReader> files)
{
    public long Repeats { get; private set; }

    public IEnumerable<BilledCommit> Read()
    {
        var lastCommits = LastOfEachJournal();
        var next = new PriorityQueue<IEnumerator<BilledCommit>, (long Time, long History, long Sequence)>();
        HashSet<(string Site, CommitId Id)> seen = [];
        foreach (var file in files)
        {
            Advance(Commits(file).GetEnumerator());
        }

        while (next.TryDequeue(out var commits, out _))
        {
            var commit = commits.Current;
            if (files.Count == 1 || seen.Add((commit.Site, commit.Id)))
            {
                yield return commit with { IsLast = lastCommits.Contains((commit.Site, commit.Id)) };
            }
            else
            {
                Repeats++;
            }

            Advance(commits);
        }

        void Advance(IEnumerator<BilledCommit> commits)
        {
            if (commits.MoveNext())
            {
                next.Enqueue(commits, (commits.Current.Time, commits.Current.Id.History, commits.Current.Id.Sequence));
            }
        }
    }

    private static IEnumerable<BilledCommit> Commits(UsageReader file)
    {
        var site = file.Seal.Site;
        BilledCommit? commit = null;
        while (NextRow(file) is var (id, time, row))
        {
            var startsCommit = id != default;
            if (startsCommit && commit is not null)
            {
                yield return commit;
                commit = null;
            }

            commit ??= new BilledCommit(site, id, time, []);
            commit.Rows.Add(row);
        }

        file.ThrowIfTampered();
        if (commit is not null)
        {
            yield return commit;
        }
    }

    private static (CommitId Id, long Time, BilledRow Row)? NextRow(UsageReader file)
    {
        if (!file.Next(out var row))
        {
            return null;
        }

        var action = Encoding.UTF8.GetString(row.Action);
        var comment = UsageComment.Parse(Encoding.UTF8.GetString(row.Comment));
        var project = Encoding.UTF8.GetString(row.Project);
        return (row.Commit, row.CalendarTime, new BilledRow(action, comment, row.Above, project));
    }

    private HashSet<(string Site, CommitId Id)> LastOfEachJournal() =>
    [
        .. files
            .SelectMany(file => file.LastCommits().Select(id => (file.Seal.Site, Id: id)))
            .GroupBy(commit => (commit.Site, commit.Id.History))
            .Select(journal => journal.MaxBy(commit => commit.Id.Sequence)),
    ];
}
