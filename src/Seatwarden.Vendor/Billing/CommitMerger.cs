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

/// <summary>Reads many files as one story in time order, in which a commit that several of them have is told once.</summary>
internal sealed class CommitMerger(IReadOnlyList<UsageReader> files)
{
    public long Repeats { get; private set; }

    public IEnumerable<BilledCommit> Read()
    {
        var ends = files.SelectMany(file => file.LastCommits().Select(id => (file.Seal.Site, Id: id))).GroupBy(end => (end.Site, end.Id.History)).Select(ends => ends.MaxBy(end => end.Id.Sequence)).ToHashSet();
        var next = new PriorityQueue<IEnumerator<BilledCommit>, (long, long, long)>();
        HashSet<(string, CommitId)> seen = [];
        files.Select(file => Commits(file).GetEnumerator()).ToList().ForEach(Advance);
        while (next.TryDequeue(out var commits, out _))
        {
            var commit = commits.Current;
            if (files.Count == 1 || seen.Add((commit.Site, commit.Id)))
            {
                yield return commit with { IsLast = ends.Contains((commit.Site, commit.Id)) };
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
            if (id != default && commit is not null)
            {
                yield return commit;
            }

            (commit = id != default || commit is null ? new(site, id, time, []) : commit).Rows.Add(row);
        }

        file.ThrowIfTampered();
        if (commit is not null)
        {
            yield return commit;
        }
    }

    private static (CommitId, long, BilledRow)? NextRow(UsageReader file) => file.Next(out var row)
        ? (row.Commit, Math.Clamp(row.Time, 0, 250_000_000_000), new(Encoding.UTF8.GetString(row.Action), UsageComment.Parse(Encoding.UTF8.GetString(row.Comment)), row.Above, Encoding.UTF8.GetString(row.Project)))
        : null;
}
