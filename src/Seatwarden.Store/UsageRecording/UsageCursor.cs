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
/// <param name="Credential">Signs the database's seal.</param>
/// <param name="IsDetailed">Whether rows name users and hosts.</param>
/// <param name="Catalog">The licenses in force.</param>
/// <param name="ReadCommitted">Gives a copy of the state, or null if there is none now.</param>
internal sealed record UsageTarget(
    string Path,
    ServerCredential Credential,
    bool IsDetailed,
    Catalog Catalog,
    Func<Snapshot?> ReadCommitted);

/// <summary>Copies one vendor's rows from the journal to its usage database, and tracks how far that has come.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>The database's seal decides which commits it has. The head file counts only if the database is missing, new or
/// unreadable. So a crash between the two writes neither repeats nor skips a row.</item>
/// <item>After a failed write the cursor starts again from the chain's end, since the <see cref="RemarkBuilder"/> has moved past
/// rows that were not stored.</item>
/// <item><see cref="Followed"/> never passes a commit whose rows are unwritten, since compaction may delete up to there.</item>
/// </list>
/// The cursor is not thread-safe. <see cref="UsageFollower"/> makes one call at a time.
/// </remarks>
internal sealed class UsageCursor
{
    private const int RecordsInWrite = 10_000;
    private const int CommitsBetweenSaves = 1000;

    private readonly JournalFile _journal;
    private readonly string _vendor;
    private readonly int _halServer;
    private readonly ChainHeadFile _headFile;
    private readonly ServerLog _log;

    // The borrows that have changed since the last write, for the recovery table.
    private readonly Dictionary<EntryId, Entry> _borrows = [];
    private ChainHead? _head;
    private RemarkBuilder _builder;
    private BranchDetector? _branchDetector;
    private long? _lastInherited;
    private int _generation;
    private bool _hasWarnedOfBranch;
    private (string Path, string Volume)? _mount;

    /// <exception cref="LicensingException">The usage database or the head file is too new.</exception>
    public UsageCursor(JournalFile journal, UsageTarget target, int halServer, ServerLog log)
    {
        _journal = journal;
        _vendor = target.Credential.Vendor.Name;
        _halServer = halServer;
        _log = log;
        _headFile = new ChainHeadFile(journal.Directory, _vendor);
        var inFile = TryRead(target.Path);
        var stored = _headFile.Value?.Head;
        _head = inFile?.Head ?? stored;
        _builder = NewBuilder();
        Evidence = Evidence.Latest(inFile?.Evidence, stored is null ? null : new(_headFile.Location, stored.Commit, stored.Time));
        Evidence = Evidence is null ? null : Evidence with { Borrows = inFile?.Evidence.Borrows ?? [] };
    }

    /// <summary>The last commit that this process found in the usage database or head file, and did not write itself.</summary>
    public Evidence? Evidence { get; private set; }

    /// <summary>
    /// The sequence number of the last commit that the journal may drop, because not even a restart would need it.
    /// </summary>
    public long Followed
    {
        get
        {
            if (!_builder.IsPastHead)
            {
                return 0;
            }

            // A remark that waits for a row must not make the journal grow, so its commits may be dropped. After a restart, a gap
            // is noted instead.
            return _builder.HasNothingToRemark
                ? Math.Min(_builder.LastRead, _headFile.Value?.Seen?.Sequence ?? 0)
                : _builder.LastRead;
        }
    }

    /// <summary>
    /// Takes the running balance from the committed state, if it is unknown. Call this before the next commit if possible, so
    /// that even that commit can have an opening balance.
    /// </summary>
    public void LoadBalance(UsageTarget target)
    {
        _lastInherited ??= _journal.LastSequence;
        if (_builder.LacksBalance && target.ReadCommitted() is { } snapshot)
        {
            _builder.Offer(snapshot.Id, RunningBalance.Of(snapshot.State, target.Catalog, _vendor));
        }
    }

    /// <summary>Writes all that the journal has now, in transactions of bounded size.</summary>
    public void CatchUp(UsageTarget target)
    {
        if (_generation != _journal.Generation)
        {
            _lastInherited = 0;
            _builder = NewBuilder();
        }

        var end = _journal.LastSequence;
        LoadBalance(target);
        Follow(target, end);

        // A gap in the commits may have made the balance unknown again.
        LoadBalance(target);
        var unsaved = _builder.Position.Sequence - (_headFile.Value?.Seen?.Sequence ?? 0);
        if (_head is not null && _builder.IsPastHead && _builder.HasNothingToRemark && unsaved >= CommitsBetweenSaves)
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
            // The file is locked or damaged. The first write logs that, and it must not keep the server from starting.
            return null;
        }
    }

    private RemarkBuilder NewBuilder()
    {
        _generation = _journal.Generation;
        _branchDetector = null;
        var isStored = _headFile.Value?.Head.IsSameAs(_head) == true;
        var seen = isStored ? _headFile.Value?.Seen : _head?.Commit ?? default(CommitId);
        return new RemarkBuilder(_vendor, _halServer, _head, seen);
    }

    private void Follow(UsageTarget target, long end)
    {
        using var file = _builder.LastRead < end ? _journal.Reader.Open() : null;
        while (_builder.LastRead < end && SkipToNewRows(Unread()))
        {
            Write(target, Unread());
        }

        // The commits are streamed. A list would survive several garbage collections, each of which pauses the ledger to copy it.
        IEnumerable<JournalEntry> Unread()
        {
            var records = JournalReader.CommitsAfter(file, _builder.LastRead)
                .TakeWhile(record => record.Position.Sequence <= end);
            foreach (var entry in records.Select(record => record.ReadCommit(withAllEvents: false)).OfType<JournalEntry>())
            {
                yield return entry;
            }
        }
    }

    /// <param name="unread">The commits after the builder's position, read afresh whenever this is enumerated.</param>
    /// <returns>Whether the next commit has rows to write.</returns>
    private bool SkipToNewRows(IEnumerable<JournalEntry> unread)
    {
        _branchDetector ??= new BranchDetector(_head, _lastInherited ?? 0);
        foreach (var entry in unread)
        {
            if (_branchDetector.FindBranch(entry) is { } lastInCommon)
            {
                Branch(lastInCommon);
                return SkipToNewRows(unread);
            }

            if (_builder.HasNewRows(entry))
            {
                return true;
            }

            Take(entry);
        }

        return false;
    }

    // The state was put back to an older one while the usage database was unavailable. Or a HAL group was restored while this
    // member was down.
    private void Branch(CommitId lastInCommon)
    {
        _builder = _builder.BranchingAfter(lastInCommon);
        if (_hasWarnedOfBranch)
        {
            return;
        }

        _hasWarnedOfBranch = true;
        _log.Warn(
            $"The usage database has changes up to {_head?.Time?.ToLocalTime().ToSecond()} that the state lacks, "
            + "so that was restored or lost. The bill says so. "
            + "A borrow of that time is counted again only when its machine next reaches the server.");
    }

    private void Write(UsageTarget target, IEnumerable<JournalEntry> unread)
    {
        if (!File.Exists(target.Path) && _headFile.Value is { Volume: var volume } && MountCheck.IsUnmounted(volume, target.Path))
        {
            throw new IOException($"{volume} is not mounted. If it is gone for good, put an empty file in the database's place.");
        }

        using var writer = new UsageWriter(target.Path, target.Credential, target.IsDetailed, known: _head);
        if (!writer.Head.IsSameAs(_head) && writer.Head.Id > 0)
        {
            writer.Dispose();
            AdoptHead(writer.Head, target.Path);
            LoadBalance(target);
            return;
        }

        try
        {
            if (writer.NeedsOpening)
            {
                _builder.RequestOpening(sinceLastRow: !writer.ChangesLevel);
                _mount = null;
            }

            AddBatch(writer, unread, target);
            _head = writer.Commit();
            _borrows.Clear();
        }
        catch
        {
            // The builder has moved past rows that the file did not get, so start again from the chain's end.
            _builder = NewBuilder();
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
            SeatsOut = _builder.SeatsOut,
            Borrows = [.. _borrows.Values],
        };
        RecoveryTable.Write(writer.File, latest, withNames: target.IsDetailed);
    }

    private UsageCommit? Take(JournalEntry entry)
    {
        NoteBorrows(entry.ChangesBorrows ? entry.Borrows : []);
        return _builder.Take(entry);
    }

    private void NoteBorrows(IEnumerable<Entry> borrows)
    {
        foreach (var borrow in borrows.Where(borrow => FeatureKeys.VendorIn(borrow.Wanted.FeatureKey) == _vendor))
        {
            _borrows[borrow.Id] = borrow;
        }
    }

    private void AdoptHead(ChainHead inFile, string path)
    {
        if (_head is not null && _head.Commit.IsAfter(inFile.Commit))
        {
            _log.Warn($"{path} is older than what was last written there. The missing rows are written again.");
        }

        _head = inFile;
        Evidence = Evidence.Latest(Evidence, TryRead(path)?.Evidence);
        _builder = NewBuilder();
    }

    private void SaveProgress(ChainHead head, UsageTarget target)
    {
        if (_mount?.Path != target.Path)
        {
            _mount = (target.Path, File.Exists(target.Path) ? MountCheck.Of(target.Path) : _headFile.Value?.Volume ?? "");
        }

        _headFile.Save(head, seen: _builder.HasNothingToRemark ? _builder.Position : head.Commit, _mount.Value.Volume);
    }
}
