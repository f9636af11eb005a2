using Seatwarden.Licensing;
using Seatwarden.Usage;

namespace Seatwarden.Vendor.Billing;

/// <summary>Turns usage databases into a bill. The files may come from any of a vendor's sites, in any order.</summary>
/// <remarks>
/// A <see cref="CommitReader"/> verifies and reads each file, and the <see cref="CommitMerger"/> joins them into one stream of
/// commits. For each journal, a <see cref="JournalBiller"/> checks what lies between commits, and a <see cref="JournalUse"/>
/// tracks the seats in use. A <see cref="Meter"/> for each account adds them up by month.
/// <list type="bullet">
/// <item>A commit counts once, however many files have it. Otherwise a HAL group would be billed for each member.</item>
/// <item>A commit number that repeats at a later time means a restore. The journal is ended and begun again, so that the use on
/// both sides is billed.</item>
/// <item>Missing use is never estimated. Gaps are reported in <see cref="BillNotes"/>.</item>
/// </list>
/// An instance makes one bill, on one thread.
/// </remarks>
internal sealed class Biller(BillBy by, DateOnly? from, DateOnly? to)
{
    private readonly Period _period = Period.Of(from, to);
    private readonly Dictionary<Account, Meter> _meters = [];
    private readonly Dictionary<JournalKey, JournalBiller> _journals = [];
    private readonly HashSet<JournalKey> _continuedJournals = [];
    private readonly GraceUses _grace = new();
    private readonly BillNotes _notes = new(Period.Of(from, to));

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

        _grace.Bill(MeterOf, _period, _notes);
        var lines = _meters
            .SelectMany(pair => pair.Value.Lines(pair.Key))
            .OrderBy(line => $"{line.Month} {line.Site} {line.Feature} {line.Who}", StringComparer.Ordinal);
        return new(by, [.. lines], _notes.All);
    }

    private void Read(List<UsageReader> files)
    {
        var sites = new SiteNames(files);
        var readers = files.ConvertAll(file => new CommitReader(file, sites.Present(file.Seal.Site)));
        var withOldRows = files.Where((_, index) => readers[index].Next is { Remark: null }).ToList();
        _notes.All.AddRange(files.GroupBy(file => file.Seal.Last.Chain).SelectMany(ChainOverlaps.Find));
        var merger = new CommitMerger(readers);
        foreach (var commit in merger.Read())
        {
            Take(commit);
        }

        foreach (var journal in _journals.Keys.Except(_continuedJournals))
        {
            _journals[journal].NoteEnd();
        }

        sites.Former.ToList().ForEach(former => _notes.NewCredential(former, sites.Present(former)));
        withOldRows.ForEach(file => _notes.OldRows(file.Path));
        if (merger.Repeats > 0)
        {
            _notes.Repeats(merger.Repeats);
        }
    }

    private void Take(MergedCommit merged)
    {
        var commit = merged.BestCopy;
        if (!_journals.TryGetValue(commit.Journal, out var journal))
        {
            NoteBeginning(merged);
            journal = Begin(commit.Journal, merged.Start);
        }
        else if (commit.Sequence <= journal.LastSequence && commit.Time >= journal.LastTime)
        {
            // This commit number has been used before, so the server was restored to an older state without noticing.
            journal.End();
            _notes.Restore(commit, journal.LastTime);
            journal = Begin(commit.Journal, commit.Time);
        }

        if (commit.Sequence > journal.LastSequence)
        {
            journal.Take(merged);
            Array.ForEach(commit.Remark?.Freed ?? [], freed => _notes.Freed(commit, freed));
        }

        if (merged.IsLast)
        {
            journal.End();
        }
    }

    private void NoteBeginning(MergedCommit merged)
    {
        var first = merged.Copies.Find(copy => copy.FollowsOtherJournal) ?? merged.BestCopy;
        var earlierKey = first.Journal with { Epoch = first.Previous.Epoch };
        var earlier = first.FollowsOtherJournal ? _journals.GetValueOrDefault(earlierKey) : null;
        var isRestore = first.FollowsOtherJournal || merged.Copies.Exists(copy => copy.Remark?.FollowsRestore == true);
        if (merged.BestCopy.VouchesAfter > 0 || (isRestore && earlier is null))
        {
            _notes.LateStart(merged.BestCopy, merged.Opening);
        }

        if (earlier is not null)
        {
            _continuedJournals.Add(earlierKey);
        }

        if (earlier?.LastSequence < first.Previous.Sequence)
        {
            _notes.Gap(first, since: earlier.LastTime);
        }

        if (isRestore)
        {
            _notes.Restore(first, earlier?.LastTime);
        }
        else if (_journals.Keys.Any(other => other.Site == first.Journal.Site))
        {
            _notes.FurtherJournal(first);
        }
    }

    private JournalBiller Begin(JournalKey journal, long start)
    {
        _journals[journal] = new JournalBiller(journal.Site, new JournalUse(journal.Site, by, MeterOf, _grace, start), _notes);
        return _journals[journal];
    }

    private Meter MeterOf(Account account)
    {
        if (!_meters.TryGetValue(account, out var meter))
        {
            meter = new Meter(_period);
            _meters.Add(account, meter);
        }

        return meter;
    }
}
