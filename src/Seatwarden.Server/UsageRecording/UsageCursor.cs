using Seatwarden.Server.Journal;
using Seatwarden.Usage;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.UsageRecording;

/// <summary>How far one vendor's usage database has followed the journal.</summary>
internal sealed class UsageCursor(JournalFile journal, string vendor, string stateDirectory)
{
    private const int RecordsInWrite = 10_000;

    private readonly ChainHeadFile _head = new(Path.Combine(stateDirectory, $"usage-{vendor.ToLowerInvariant()}.head"));

    /// <summary>The last commit that needs no more writing.</summary>
    public long Sequence { get; private set; }

    /// <summary>Writes all that the journal has now, in transactions of bounded size.</summary>
    public void CatchUp(UsageWriter writer)
    {
        var end = journal.LastSequence;
        while (Sequence < end)
        {
            var batch = new Batch(Unwritten(end));
            var commits = batch.Read();
            if (commits.Any())
            {
                _head.Save(writer.Append(_head.Value, commits));
            }

            Sequence = batch.FullAt ?? end;
        }
    }

    // Streamed: a list of them would outlive several collections, each of which stops the ledger to copy it.
    private IEnumerable<UsageCommit> Unwritten(long end) => journal.ReadUsage(after: Sequence)
        .TakeWhile(entry => entry.Id.Sequence <= end)
        .Where(entry => _head.Value?.Covers(entry.Id) != true && entry.Usage.Any(record => record.IsFor(vendor)))
        .Select(entry => new UsageCommit(entry.Id, entry.Time, entry.Usage));

    /// <summary>As many commits as one transaction takes.</summary>
    private sealed class Batch(IEnumerable<UsageCommit> commits)
    {
        /// <summary>The commit that filled it, once it has been read that far. Null if all commits fitted.</summary>
        public long? FullAt { get; private set; }

        public IEnumerable<UsageCommit> Read()
        {
            var records = 0;
            foreach (var commit in commits)
            {
                yield return commit;
                records += commit.Records.Count;
                if (records >= RecordsInWrite)
                {
                    FullAt = commit.Id.Sequence;
                    yield break;
                }
            }
        }
    }
}
