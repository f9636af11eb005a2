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

namespace Seatwarden.Server.UsageRecording;

/// <summary>
/// Copies commits from the journal to each vendor's usage database, off the ledger's thread. The journal keeps a commit
/// until it is there, so a crash, a lock or a full disk delays rows and loses none.
/// </summary>
internal sealed class UsageFollower : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);

    private readonly Lock _gate = new();
    private readonly Dictionary<string, UsageCursor> _cursors = [];
    private readonly Dictionary<string, string> _complaints = [];
    private readonly JournalFile _journal;
    private readonly string _stateDirectory;
    private readonly ServerLog _log;
    private volatile Setup _setup;
    private ITimer? _timer;
    private long _followed;

    /// <exception cref="LicensingException">A usage database is foreign or too new.</exception>
    public UsageFollower(JournalFile journal, string stateDirectory, Setup setup, ServerLog log)
    {
        _journal = journal;
        _stateDirectory = stateDirectory;
        _setup = setup;
        _log = log;
        journal.Followed = () => _setup.Config.UsageDatabase is null ? long.MaxValue : Volatile.Read(ref _followed);
        if (setup.Config.UsageDatabase is not { } pattern)
        {
            return;
        }

        foreach (var credential in setup.Credentials)
        {
            CursorOf(credential.Vendor.Name);
            RefuseNewer(PathOf(pattern, credential));
        }
    }

    public void Start(TimeProvider time) => _timer = time.CreateTimer(_ => CatchUpUnlessBusy(), null, Interval, Interval);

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
            if (File.Exists(path))
            {
                Database.Open(path, Seal.Kind, create: false, busySeconds: 1).Dispose();
            }
        }
        catch (LicensingException e) when (e.Code != ReturnCode.NewerFormat)
        {
            // Locked or damaged. That is logged at the first write, and must not keep anyone from a seat.
        }
    }

    private static string PathOf(string pattern, ServerCredential credential) =>
        pattern.Replace(Setup.VendorPlaceholder, credential.Vendor.Name.ToLowerInvariant(), StringComparison.OrdinalIgnoreCase);

    private UsageCursor CursorOf(string vendor)
    {
        if (!_cursors.TryGetValue(vendor, out var cursor))
        {
            cursor = new UsageCursor(_journal, vendor, _stateDirectory);
            _cursors.Add(vendor, cursor);
        }

        return cursor;
    }

    private void CatchUpUnlessBusy()
    {
        if (_gate.TryEnter())
        {
            CatchUp();
            _gate.Exit();
        }
    }

    private void CatchUp()
    {
        if (_setup.Config.UsageDatabase is { } pattern)
        {
            Volatile.Write(ref _followed, _setup.Credentials.Min(credential => Follow(credential, PathOf(pattern, credential))));
        }
    }

    /// <returns>The last commit that this vendor's database has.</returns>
    private long Follow(ServerCredential credential, string path)
    {
        var vendor = credential.Vendor.Name;
        try
        {
            CursorOf(vendor).CatchUp(new UsageWriter(path, credential, _setup.Config.DetailedUsage));
            if (_complaints.Remove(vendor))
            {
                _log.Info("The usage database is up to date again.");
            }
        }
        catch (Exception e) when (e is SqliteException or LicensingException or InvalidDataException || TextFile.IsFileError(e))
        {
            ComplainOnce(vendor, $"The usage database {path} cannot be written; its rows wait in the journal. {e.Message}");
        }

        return _cursors.GetValueOrDefault(vendor)?.Sequence ?? 0;
    }

    private void ComplainOnce(string vendor, string complaint)
    {
        if (_complaints.GetValueOrDefault(vendor) != complaint)
        {
            _log.Warn(complaint);
            _complaints[vendor] = complaint;
        }
    }
}
