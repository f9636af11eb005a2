using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Usage;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.UsageRecording;

/// <summary>
/// Copies commits from the journal to each vendor's usage database, off the ledger's thread. The journal keeps a commit
/// until it is there, so a crash, a lock or a full disk delays rows and loses none.
/// </summary>
internal sealed class UsageFollower : IDisposable
{
    private const int RecordsInWrite = 10_000;
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);

    private readonly Lock _gate = new();
    private readonly Dictionary<string, Cursor> _cursors = [];
    private readonly JournalFile _journal;
    private readonly string _stateDirectory;
    private readonly ServerLog _log;
    private volatile Setup _setup;
    private ITimer? _timer;
    private long _followed;

    /// <exception cref="LicensingException">A usage database is foreign or too new.</exception>
    public UsageFollower(JournalFile journal, string stateDirectory, Setup setup, ServerLog log)
    {
        (_journal, _stateDirectory, _setup, _log) = (journal, stateDirectory, setup, log);
        journal.Followed = () => _setup.Config.UsageDatabase is null ? long.MaxValue : Volatile.Read(ref _followed);
        foreach (var credential in setup.Config.UsageDatabase is null ? [] : setup.Credentials)
        {
            CursorOf(credential.Vendor.Name);
            RefuseNewer(PathOf(credential));
        }
    }

    public void Start(TimeProvider time) => _timer = time.CreateTimer(
        _ =>
        {
            if (_gate.TryEnter())
            {
                CatchUp();
                _gate.Exit();
            }
        },
        null,
        Interval,
        Interval);

    /// <summary>What was decided under the old settings is written under them.</summary>
    public void Adopt(Setup next)
    {
        lock (_gate)
        {
            CatchUp();
            _setup = next;
        }
    }

    public void Dispose()
    {
        _timer?.Dispose();
        Adopt(_setup);
    }

    private static void RefuseNewer(string path)
    {
        try
        {
            (File.Exists(path) ? Database.Open(path, Seal.Kind, create: false, busySeconds: 1) : null)?.Dispose();
        }
        catch (LicensingException e) when (e.Code != ReturnCode.NewerFormat)
        {
            // Locked or damaged. That is logged at the first write, and must not keep anyone from a seat.
        }
    }

    private string PathOf(ServerCredential credential) =>
        _setup.Config.UsageDatabase!.Replace(Setup.VendorPlaceholder, credential.Vendor.Name.ToLowerInvariant(), StringComparison.OrdinalIgnoreCase);

    private Cursor CursorOf(string vendor) =>
        _cursors.TryGetValue(vendor, out var cursor) ? cursor : _cursors[vendor] = new Cursor(new ChainHeadFile(Path.Combine(_stateDirectory, $"usage-{vendor.ToLowerInvariant()}.head")));

    private void CatchUp()
    {
        if (_setup.Config.UsageDatabase is not null)
        {
            Volatile.Write(ref _followed, _setup.Credentials.Min(Follow));
        }
    }

    private long Follow(ServerCredential credential)
    {
        Cursor? cursor = null;
        try
        {
            cursor = CursorOf(credential.Vendor.Name);
            for (var end = _journal.LastSequence; cursor.Sequence < end;)
            {
                var reached = end;
                var commits = Read(cursor, credential.Vendor.Name, end, cutAt => reached = cutAt);
                if (commits.Any())
                {
                    cursor.Head.Save(new UsageWriter(PathOf(credential), credential, _setup.Config.DetailedUsage).Append(cursor.Head.Value, commits));
                }

                cursor.Sequence = reached;
            }

            Complain(cursor, null);
        }
        catch (Exception e) when (e is SqliteException or LicensingException or InvalidDataException || TextFile.IsFileError(e))
        {
            Complain(cursor ?? new(null!), $"The usage database {PathOf(credential)} cannot be written; its rows wait in the journal. {e.Message}");
        }

        return cursor?.Sequence ?? 0;
    }

    // Streamed: a list of them would outlive several collections, each of which stops the ledger to copy it.
    private IEnumerable<UsageCommit> Read(Cursor cursor, string vendor, long end, Action<long> onCut)
    {
        var (records, written) = (0, cursor.Head.Value?.Commit ?? default);
        foreach (var entry in _journal.ReadUsage(cursor.Sequence).TakeWhile(entry => entry.Id.Sequence <= end))
        {
            if ((entry.Id.History != written.History || entry.Id.Sequence > written.Sequence) && entry.Usage.Any(record => record.IsFor(vendor)))
            {
                yield return new(entry.Id, entry.Time, entry.Usage);
                if ((records += entry.Usage.Count) >= RecordsInWrite)
                {
                    onCut(entry.Id.Sequence);
                    yield break;
                }
            }
        }
    }

    private void Complain(Cursor cursor, string? complaint)
    {
        if (complaint != cursor.Complaint)
        {
            _log.Write(complaint is null ? LogTopic.Info : LogTopic.Warning, complaint ?? "The usage database is up to date again.");
            cursor.Complaint = complaint;
        }
    }

    private sealed record Cursor(ChainHeadFile Head)
    {
        public long Sequence { get; set; }

        public string? Complaint { get; set; }
    }
}
