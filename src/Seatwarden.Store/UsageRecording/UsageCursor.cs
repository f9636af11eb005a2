using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Store.Journal;
using Seatwarden.Usage;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>Where one vendor's rows go, and how.</summary>
/// <param name="Path">The usage database.</param>
/// <param name="Credential">Signs it.</param>
/// <param name="IsDetailed">Its level.</param>
/// <param name="Catalog">The licenses in force.</param>
/// <param name="ReadCommitted">Gives a copy of the state, or null if there is none now.</param>
internal sealed record UsageTarget(
    string Path,
    ServerCredential Credential,
    bool IsDetailed,
    Catalog Catalog,
    Func<Snapshot?> ReadCommitted);

/// <summary>How far one vendor's usage database has followed the journal. The file has the last word on what it holds.</summary>
internal sealed class UsageCursor
{
    private const int RecordsInWrite = 10_000;
    private const int CommitsBetweenSaves = 1000;

    private readonly JournalFile _journal;
    private readonly string _vendor;
    private readonly int _halServer;
    private readonly ChainHeadFile _stored;
    private readonly ServerLog _log;

    // Those that have changed since the last write.
    private readonly Dictionary<EntryId, Entry> _borrows = [];
    private ChainHead? _head;
    private RemarkBuilder _trail;
    private BranchDetector? _headCheck;
    private long? _lastInherited;
    private int _generation;
    private bool _hasWarnedOfBranch;
    private (string Path, string Volume)? _place;

    /// <exception cref="LicensingException">The usage database or the head file is too new.</exception>
    public UsageCursor(JournalFile journal, UsageTarget target, int halServer, ServerLog log)
    {
        _journal = journal;
        _vendor = target.Credential.Vendor.Name;
        _halServer = halServer;
        _log = log;
        _stored = new ChainHeadFile(journal.Directory, _vendor);
        var inFile = TryRead(target.Path);
        var stored = _stored.Value?.Head;
        _head = inFile?.Head ?? stored;
        _trail = NewTrail();
        Evidence = Evidence.Latest(inFile?.Evidence, stored is null ? null : new(_stored.Location, stored.Commit, stored.Time));
        Evidence = Evidence is null ? null : Evidence with { Borrows = inFile?.Evidence.Borrows ?? [] };
    }

    /// <summary>The last commit that this process has found recorded, and has not written itself.</summary>
    public Evidence? Evidence { get; private set; }

    /// <summary>The last commit that the journal need not keep, even for a restart.</summary>
    public long Followed
    {
        get
        {
            if (!_trail.IsPastHead)
            {
                return 0;
            }

            // A remark that waits for a row must not make the journal grow. A restart would note a gap in its place.
            return _trail.HasNothingToRemark ? Math.Min(_trail.LastRead, _stored.Value?.Seen?.Sequence ?? 0) : _trail.LastRead;
        }
    }

    /// <summary>Best called before the next commit, so that even that can open a file.</summary>
    public void LearnWhatIsOut(UsageTarget target)
    {
        _lastInherited ??= _journal.LastSequence;
        if (_trail.LacksBalance && target.ReadCommitted() is { } snapshot)
        {
            _trail.Offer(snapshot.Id, RunningBalance.Of(snapshot.State, target.Catalog, _vendor));
        }
    }

    /// <summary>Writes all that the journal has now, in transactions of bounded size.</summary>
    public void CatchUp(UsageTarget target)
    {
        if (_generation != _journal.Generation)
        {
            _lastInherited = 0;
            _trail = NewTrail();
        }

        var end = _journal.LastSequence;
        LearnWhatIsOut(target);
        Follow(target, end);

        // A gap has made it unknown again.
        LearnWhatIsOut(target);
        var unsaved = _trail.Position.Sequence - (_stored.Value?.Seen?.Sequence ?? 0);
        if (_head is not null && _trail.IsPastHead && _trail.HasNothingToRemark && unsaved >= CommitsBetweenSaves)
        {
            SaveProgress(_head, target);
        }
    }

    private static (ChainHead Head, Evidence Evidence)? TryRead(string path)
    {
        try
        {
            return File.Exists(path) ? RecoveryTable.Read(path) : null;
        }
        catch (Exception e) when (Database.IsFault(e) && e is not LicensingException { Code: ReturnCode.NewerFormat })
        {
            // Locked or damaged. That is logged at the first write, and must not keep anyone from a seat.
            return null;
        }
    }

    private RemarkBuilder NewTrail()
    {
        _generation = _journal.Generation;
        _headCheck = null;
        var isStored = _stored.Value?.Head.IsSameAs(_head) == true;
        var seen = isStored ? _stored.Value?.Seen : _head?.Commit ?? default(CommitId);
        return new RemarkBuilder(_vendor, _halServer, _head, seen);
    }

    private void Follow(UsageTarget target, long end)
    {
        using var file = _trail.LastRead < end ? _journal.Reader.Open() : null;
        while (_trail.LastRead < end && SkipToNewRows(Unread()))
        {
            Write(target, Unread());
        }

        // Streamed: a list of them would outlive several collections, each of which stops the ledger to copy it.
        IEnumerable<JournalEntry> Unread()
        {
            var records = JournalReader.CommitsAfter(file, _trail.LastRead).TakeWhile(record => record.Position.Sequence <= end);
            foreach (var entry in records.Select(record => record.ReadCommit(withAllEvents: false)).OfType<JournalEntry>())
            {
                yield return entry;
            }
        }
    }

    /// <param name="unread">Begins after the trail's end whenever it is enumerated.</param>
    /// <returns>Whether the next commit has rows to write.</returns>
    private bool SkipToNewRows(IEnumerable<JournalEntry> unread)
    {
        _headCheck ??= new BranchDetector(_head, _lastInherited ?? 0);
        foreach (var entry in unread)
        {
            if (_headCheck.FindBranch(entry) is { } lastInCommon)
            {
                Branch(lastInCommon);
                return SkipToNewRows(unread);
            }

            if (_trail.HasNewRows(entry))
            {
                return true;
            }

            Take(entry);
        }

        return false;
    }

    // The state was put back while the usage database was away, or all of a HAL group's while this member was.
    private void Branch(CommitId lastInCommon)
    {
        _trail = _trail.BranchingAfter(lastInCommon);
        if (_hasWarnedOfBranch)
        {
            return;
        }

        _hasWarnedOfBranch = true;
        _log.Warn(
            $"The usage database has commits up to {_head?.Time?.ToLocalTime().ToSecond()} that the state lacks, "
            + "so that was restored or lost. The bill says so. "
            + "A borrow of that time is counted again only when its machine next reaches the server.");
    }

    private void Write(UsageTarget target, IEnumerable<JournalEntry> unread)
    {
        if (!File.Exists(target.Path) && _stored.Value is { Volume: var volume } && MountCheck.IsAway(volume, target.Path))
        {
            throw new IOException($"{volume} is not mounted. If it is gone for good, put an empty file in the database's place.");
        }

        using var writer = new UsageWriter(target.Path, target.Credential, target.IsDetailed, known: _head);
        if (!writer.Head.IsSameAs(_head) && writer.Head.Id > 0)
        {
            writer.Dispose();
            TurnTo(writer.Head, target.Path);
            LearnWhatIsOut(target);
            return;
        }

        try
        {
            if (writer.NeedsOpening)
            {
                _trail.RequestOpening(sinceLastRow: !writer.ChangesLevel);
                _place = null;
            }

            AddBatch(writer, unread, target);
            _head = writer.Commit();
            _borrows.Clear();
        }
        catch
        {
            // It has gone ahead of the file.
            _trail = NewTrail();
            throw;
        }

        SaveProgress(_head, target);
    }

    private void AddBatch(UsageWriter writer, IEnumerable<JournalEntry> unread, UsageTarget target)
    {
        var records = 0;
        var lacksBorrows = !RecoveryTable.IsIn(writer.File);
        JournalEntry? last = null;
        foreach (var entry in unread.TakeWhile(_ => records < RecordsInWrite))
        {
            if (Take(entry) is { } commit)
            {
                writer.Add(commit);
                records += commit.Records.Count;
                lacksBorrows |= commit.Remark?.Opening is not null;
                last = entry;
            }
        }

        NoteBorrows(lacksBorrows ? target.ReadCommitted()?.State.AboutBorrows ?? [] : []);
        var latest = new Evidence("", last?.Id ?? default, last?.Time)
        {
            TimeoutSeconds = last?.TimeoutSeconds ?? 0,
            SeatsOut = _trail.SeatsOut,
            Borrows = [.. _borrows.Values],
        };
        RecoveryTable.Write(writer.File, latest, withNames: target.IsDetailed);
    }

    private UsageCommit? Take(JournalEntry entry)
    {
        NoteBorrows(entry.ChangesBorrows ? entry.Borrows : []);
        return _trail.Take(entry);
    }

    private void NoteBorrows(IEnumerable<Entry> borrows)
    {
        foreach (var borrow in borrows.Where(borrow => FeatureKeys.VendorIn(borrow.Wanted.FeatureKey) == _vendor))
        {
            _borrows[borrow.Id] = borrow;
        }
    }

    private void TurnTo(ChainHead inFile, string path)
    {
        if (_head is not null && _head.Commit.IsAfter(inFile.Commit))
        {
            _log.Warn($"{path} is older than what was last written there. It is filled up from the journal.");
        }

        _head = inFile;
        Evidence = Evidence.Latest(Evidence, TryRead(path)?.Evidence);
        _trail = NewTrail();
    }

    private void SaveProgress(ChainHead head, UsageTarget target)
    {
        if (_place?.Path != target.Path)
        {
            _place = (target.Path, File.Exists(target.Path) ? MountCheck.Of(target.Path) : _stored.Value?.Volume ?? "");
        }

        _stored.Save(head, seen: _trail.HasNothingToRemark ? _trail.Position : head.Commit, _place.Value.Volume);
    }
}
