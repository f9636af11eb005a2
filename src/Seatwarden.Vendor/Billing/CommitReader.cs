using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Usage;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>Reads one usage file commit by commit. It verifies the whole file first, so no unsigned row affects a bill.</summary>
internal sealed class CommitReader
{
    private readonly string _site;
    private readonly IEnumerator<BilledCommit> _commits;

    // How many commits are still to be read, by epoch.
    private readonly Dictionary<long, long> _commitsLeft = [];

    /// <exception cref="LicensingException">The file does not verify.</exception>
    public CommitReader(UsageReader file, string site)
    {
        _site = site;
        while (file.Next(out var row))
        {
            if (row.Commit != default)
            {
                _commitsLeft[row.Commit.Epoch] = _commitsLeft.GetValueOrDefault(row.Commit.Epoch) + 1;
            }
        }

        file.ThrowIfTampered();
        file.Rewind();
        _commits = Read(file).GetEnumerator();
        Next = _commits.MoveNext() ? _commits.Current : null;
    }

    /// <summary>The next commit, or null at the end of the file.</summary>
    public BilledCommit? Next { get; private set; }

    /// <summary>The HAL member that wrote the commits read so far, or 0 for a single server.</summary>
    public int HalServer { get; private set; }

    public bool HasMoreOf(JournalKey journal) => journal.Site == _site && _commitsLeft.GetValueOrDefault(journal.Epoch) > 0;

    public void Advance()
    {
        if (Next is { Journal.Epoch: var epoch })
        {
            _commitsLeft[epoch] = _commitsLeft.GetValueOrDefault(epoch) - 1;
            HalServer = Next.Remark?.HalServer ?? HalServer;
        }

        Next = _commits.MoveNext() ? _commits.Current : null;
    }

    private static (CommitId Id, long Time, Remark? Remark, BilledRow Row)? NextRow(UsageReader file)
    {
        if (!file.Next(out var row))
        {
            return null;
        }

        var action = Encoding.UTF8.GetString(row.Action);
        var comment = UsageComment.Parse(Encoding.UTF8.GetString(row.Comment));
        var project = Encoding.UTF8.GetString(row.Project);
        var remark = row.Remark.IsEmpty ? null : Remark.Decode(row.Remark.ToArray());
        return (row.Commit, row.WallTime, remark, new BilledRow(action, comment, row.Above, project));
    }

    private IEnumerable<BilledCommit> Read(UsageReader file)
    {
        var previous = file.Seal.Before.Commit;
        BilledCommit? commit = null;
        while (NextRow(file) is var (id, time, remark, row))
        {
            if (id != default && commit is not null)
            {
                yield return commit;
            }

            if (id != default || commit is null)
            {
                commit = new(file, new(_site, id.Epoch), id.Sequence, time, previous, remark)
                {
                    IsFirstInFile = commit is null,
                };
                previous = id;
            }

            commit.Rows.Add(row);
        }

        file.ThrowIfTampered();
        if (commit is not null)
        {
            yield return commit;
        }
    }
}
