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
            var batch = new Batch { End = end };
            var commits = Read(batch);
            if (commits.Any())
            {
                _head.Save(writer.Append(_head.Value, commits));
            }

            Sequence = batch.End;
        }
    }

    // Streamed: a list of them would outlive several collections, each of which stops the ledger to copy it.
    private IEnumerable<UsageCommit> Read(Batch batch)
    {
        var records = 0;
        foreach (var entry in journal.ReadUsage(after: Sequence).TakeWhile(entry => entry.Id.Sequence <= batch.End))
        {
            if (_head.Value?.Covers(entry.Id) == true || !entry.Usage.Any(record => record.IsFor(vendor)))
            {
                continue;
            }

            yield return new(entry.Id, entry.Time, entry.Usage);
            records += entry.Usage.Count;
            if (records >= RecordsInWrite)
            {
                batch.End = entry.Id.Sequence;
                yield break;
            }
        }
    }

    private sealed class Batch
    {
        /// <summary>Its last commit, which is brought forward when it fills up.</summary>
        public long End { get; set; }
    }
}
