using Seatwarden.Configuration;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Store.Journal;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// Copies commits from the journal to each vendor's usage database, twice a second and off the ledger's thread.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>The journal keeps a commit until every vendor's database has it, so a crash, a lock or a full disk delays rows but loses
/// none.</item>
/// <item>A fault of one database is logged once, and stops neither the other databases nor the server.</item>
/// </list>
/// After <see cref="Start"/>, any thread may call it, and a lock runs the calls one at a time. <see cref="Evidence"/> and
/// <see cref="JournalFile.Followed"/> take no lock, so a slow database never holds up a commit.
/// </remarks>
internal sealed class UsageFollower : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);

    private readonly Lock _gate = new();
    private readonly Dictionary<string, UsageCursor> _cursors = [];
    private readonly Dictionary<string, string> _warnings = [];
    private readonly JournalFile _journal;
    private readonly int _halServer;
    private readonly ServerLog _log;
    private volatile Setup _setup;
    private Func<Snapshot?> _readCommitted = () => null;
    private IDisposable? _catchingUp;
    private long _followed;

    /// <exception cref="LicensingException">A usage database is too new.</exception>
    public UsageFollower(JournalFile journal, int halServer, Setup setup, ServerLog log)
    {
        _journal = journal;
        _halServer = halServer;
        _setup = setup;
        _log = log;
        journal.Followed = () => _setup.Config.UsageDatabase is null ? long.MaxValue : Volatile.Read(ref _followed);
        GatherEvidence(Targets().Select(CursorOf));
    }

    /// <summary>The last commit that this process found in a usage database or head file, and did not write itself.</summary>
    public Evidence? Evidence { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <param name="readCommitted">Gives a copy of the state, or null if there is none now.</param>
    /// <param name="time">Drives the timer.</param>
    public void Start(Func<Snapshot?> readCommitted, TimeProvider time)
    {
        // Nothing is committed yet, so one reading serves all vendors.
        var atStart = new Lazy<Snapshot?>(readCommitted);
        _readCommitted = () => atStart.Value;
        ForEachTarget((cursor, target) => cursor.LoadBalance(target));
        _readCommitted = readCommitted;
        _catchingUp = _log.Repeat(() => Task.Run(CatchUp), Interval, time);
    }

    public void CatchUp()
    {
        lock (_gate)
        {
            ForEachTarget((cursor, target) => cursor.CatchUp(target));
            var cursors = _setup.Credentials.Select(credential => _cursors.GetValueOrDefault(credential.Vendor.Name));
            Volatile.Write(ref _followed, cursors.Min(cursor => cursor?.Followed ?? 0));
            GatherEvidence(_cursors.Values);
        }
    }

    /// <summary>Switches to a new setup, after trying to write the commits so far under the old one.</summary>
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
        _catchingUp?.Dispose();
        CatchUp();
    }

    // Merges the vendors' evidence under the latest commit. A file ends at its vendor's last row, so its count of seats still
    // holds at another vendor's later row.
    private void GatherEvidence(IEnumerable<UsageCursor> cursors)
    {
        var all = cursors.Select(cursor => cursor.Evidence).ToList();
        if (Evidence.Latest(all) is not { } latest || latest.Commit == Evidence?.Commit)
        {
            return;
        }

        var areAllCounted = all.TrueForAll(evidence => evidence?.SeatsOut is not null);
        Evidence = latest with
        {
            SeatsOut = areAllCounted ? all.SelectMany(evidence => evidence?.SeatsOut?.ToList() ?? []).ToDictionary() : null,
            Borrows = [.. all.SelectMany(evidence => evidence?.Borrows ?? [])],
        };
    }

    private IEnumerable<UsageTarget> Targets()
    {
        var setup = _setup;
        return setup.Config.UsageDatabase is { } pattern ? setup.Credentials.Select(TargetOf) : [];

        UsageTarget TargetOf(ServerCredential credential)
        {
            var path = Setup.PathFor(credential.Vendor.Name, pattern);
            return new(path, credential, setup.Config.DetailedUsage, setup.Catalog, _readCommitted);
        }
    }

    private UsageCursor CursorOf(UsageTarget target)
    {
        var vendor = target.Credential.Vendor.Name;
        if (!_cursors.TryGetValue(vendor, out var cursor))
        {
            cursor = new UsageCursor(_journal, target, _halServer, _log);
            _cursors.Add(vendor, cursor);
        }

        return cursor;
    }

    private void ForEachTarget(Action<UsageCursor, UsageTarget> step)
    {
        foreach (var target in Targets())
        {
            var vendor = target.Credential.Vendor.Name;
            try
            {
                step(CursorOf(target), target);
                if (_warnings.Remove(vendor))
                {
                    _log.Info("The usage database is up to date again.");
                }
            }
            catch (Exception e) when (Database.IsFault(e))
            {
                WarnOnce(
                    vendor,
                    $"The usage database {target.Path} cannot be written; its rows wait in the state. {e.Message}");
            }
        }
    }

    private void WarnOnce(string vendor, string warning)
    {
        if (_warnings.GetValueOrDefault(vendor) != warning)
        {
            _log.Warn(warning);
            _warnings[vendor] = warning;
        }
    }
}
