using Seatwarden.Licensing;
using Seatwarden.Usage;

namespace Seatwarden.Vendor.Billing;

/// <summary>Turns usage databases into a bill: any files, of any servers, in any order.</summary>
internal sealed class Biller(BillBy by, DateOnly? from, DateOnly? to)
{
    private const int SecondsADay = 86400;

    private readonly Dictionary<Account, Meter> _meters = [];
    private readonly Dictionary<JournalKey, JournalBiller> _journals = [];
    private readonly BillNotes _notes = new();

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
        return new(by, [.. lines], _notes.All);
    }

    private static long StartOf(DateOnly day) => new DateTimeOffset(day, default, TimeSpan.Zero).ToUnixTimeSeconds();

    private void Read(List<UsageReader> files)
    {
        var readers = files.ConvertAll(file => new CommitReader(file));
        var withOldRows = files.Where((_, index) => readers[index].Next is { Remark: null }).ToList();
        _notes.All.AddRange(files.GroupBy(file => file.Seal.Last.Chain).SelectMany(ChainOverlaps.Find));
        var merger = new CommitMerger(readers);
        foreach (var commit in merger.Read())
        {
            Take(commit);
        }

        withOldRows.ForEach(file => _notes.OldRows(file.Path));
        if (merger.Repeats > 0)
        {
            _notes.Repeats(merger.Repeats);
        }
    }

    private void Take(MergedCommit merged)
    {
        var commit = merged.BestWitness;
        if (!_journals.TryGetValue(commit.Journal, out var journal))
        {
            NoteBeginning(merged);
            var start = merged.Opening?.Time ?? merged.Steps.FirstOrDefault()?.From;
            journal = Begin(commit.Journal, start?.ToUnixTimeSeconds() ?? commit.Time);
        }
        else if (commit.Sequence <= journal.LastSequence && commit.Time >= journal.LastTime)
        {
            // The number has been given before, so the server was put back and could not tell.
            journal.End();
            _notes.Restore(commit, journal.LastTime);
            journal = Begin(commit.Journal, commit.Time);
        }

        if (commit.Sequence > journal.LastSequence)
        {
            journal.Take(merged);
        }

        if (merged.IsLast)
        {
            journal.End();
        }
    }

    private void NoteBeginning(MergedCommit merged)
    {
        var site = merged.BestWitness.Journal.Site;
        var restored = merged.Copies.Find(copy => copy.FollowsRestore);
        if (restored is not null)
        {
            _notes.Restore(restored, _journals.GetValueOrDefault(new(site, restored.Previous.History))?.LastTime);
        }
        else if (_journals.Keys.Any(other => other.Site == site))
        {
            _notes.FurtherJournal(merged.BestWitness);
        }

        var lacksEarlierFile = restored is not null && !_journals.ContainsKey(new(site, restored.Previous.History));
        if (merged.BestWitness.VouchesAfter > 0 || lacksEarlierFile)
        {
            _notes.LateStart(merged.BestWitness, merged.Opening);
        }
    }

    private JournalBiller Begin(JournalKey journal, long start)
    {
        _journals[journal] = new JournalBiller(journal.Site, new JournalUse(journal.Site, by, MeterOf, start), _notes);
        return _journals[journal];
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
}
