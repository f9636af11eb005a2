using System.Collections.Concurrent;
using Seatwarden.Demand.Reporting;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Administration;
using Seatwarden.Sqlite;
using Seatwarden.Store.Auditing;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Auditing;

/// <summary>Records who did what in audit.db, and keeps that file the same on the members of a HAL group.</summary>
/// <remarks>
/// The trail is not in the journal, because a member that stands by is reloaded and stopped too, and must record that without a
/// majority. Each member sends its peers the rows that they lack: at once after an entry, and every few seconds.
/// A trail that cannot be written stops no command, since a full disk is mended by commands too. Its entries wait in memory, and
/// the log has them. Any thread may call this class.
/// </remarks>
/// <param name="stateDirectory">Null while the state is missing.</param>
/// <param name="peers">Null for a single server.</param>
/// <param name="log">Gets warnings.</param>
/// <param name="time">Dates the entries.</param>
internal sealed class AuditTrail(string? stateDirectory, PeerRequests? peers, ServerLog log, TimeProvider time) : IDisposable
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    private const int MaxWaiting = 10_000;
    private const int MostInOneAnswer = 50_000;
    private const int LongestResult = 1000;
    private const int EntriesBetweenPrunings = 1000;

    private readonly string? _path = stateDirectory is null ? null : Path.Combine(stateDirectory, AuditFile.Name);
    private readonly Lock _gate = new();
    private readonly Lock _oneReader = new();
    private readonly List<AuditEntry> _waiting = [];
    private readonly ConcurrentDictionary<int, long> _rowOfPeer = [];
    private readonly WarnOnce _warning = new(log);
    private AuditFile? _file;
    private int _sincePruning = EntriesBetweenPrunings;
    private bool _isDisposed;

    /// <summary>Completes when the entry is on disk here and on the peers that answer.</summary>
    public async Task RecordAsync(Caller caller, AuditedAction action, bool isDone, string result)
    {
        var summary = isDone ? result.Split('\n')[0] : result;
        var entry = new AuditEntry(
            Guid.NewGuid(),
            time.GetLocalNow(),
            peers?.Self ?? 0,
            caller.Identity.Name,
            caller.Identity.PresentRole()?.Spelling() ?? "",
            caller.Origin.Address.ToString(),
            caller.Origin.Client,
            action.Name,
            action.Subject,
            isDone,
            summary[..Math.Min(summary.Length, LongestResult)],
            action.Changes);
        if (!await Task.Run(() => TryWrite(entry)))
        {
            log.Warn($"Not in the audit trail yet: {AuditFile.Encode(entry)}");
        }

        await ShareAsync(mostRuns: 1);
    }

    /// <summary>Records rules that came into force with a start, so that an edit and a restart leave a trace too.</summary>
    public Task RecordRulesAsync(SiteSettings before, SiteSettings after) =>
        SetupChanges.Between(before.Rules ?? [], after.Rules ?? []) is [_, ..] changes
            ? RecordAsync(Caller.Files, new("rules") { Changes = changes }, isDone: true, "Took up the rules in the files.")
            : Task.CompletedTask;

    public async Task TendAsync()
    {
        TryWrite(entry: null);
        await ShareAsync(mostRuns: 100);
    }

    /// <exception cref="LicensingException">The period makes no sense, or the trail cannot be read.</exception>
    public AuditReport Read(AdminRequest.GetAudit question)
    {
        if (question.From > question.To)
        {
            throw new LicensingException(ReturnCode.InvalidParameter, "The period begins after its end.");
        }

        var start = question.From is { } first ? Period.MidnightOf(first, time.LocalTimeZone) : 0;
        var end = question.To is { } last && last < DateOnly.MaxValue
            ? Period.MidnightOf(last.AddDays(1), time.LocalTimeZone)
            : long.MaxValue;
        try
        {
            using var turn = _oneReader.EnterScope();

            // A connection of its own, so that a long answer holds up no command.
            using var file = File.Exists(_path) ? new AuditFile(_path, create: false) : null;
            var unwritten = Waiting().Where(entry => entry.Time.ToUnixTimeMilliseconds() is var at && at >= start && at < end);
            var found = unwritten.Reverse().Concat(file?.Read(start, end) ?? []).DistinctBy(entry => entry.Id).Where(Mentions);
            var latest = found.Take(Math.Min(question.Limit, MostInOneAnswer) + 1).ToList();
            return Math.Min(latest.Count, question.Limit) <= MostInOneAnswer
                ? new([.. latest.Take(question.Limit).Reverse()], HasMore: latest.Count > question.Limit)
                : throw new LicensingException(
                    ReturnCode.InvalidParameter,
                    $"That is more than the limit of {MostInOneAnswer} entries. Choose a shorter period.");
        }
        catch (Exception e) when (e is not LicensingException && Database.IsFault(e))
        {
            throw new LicensingException(ReturnCode.FileReadError, $"The audit trail cannot be read: {e.Message}");
        }

        bool Mentions(AuditEntry entry) =>
            ((string[])[entry.Who, entry.Address, entry.Client, entry.Action, entry.Subject, entry.Result, .. entry.Changes])
                .Any(text => text.Contains(question.Search, StringComparison.OrdinalIgnoreCase));
    }

    /// <inheritdoc cref="AuditFile.Receive"/>
    public long Receive(int peer, AuditRun run)
    {
        // If the file cannot be written, the peer is told to offer the same run again.
        var row = run.Entries.Count == 0 && !File.Exists(_path) ? 0 : run.After;
        TryUse(create: run.Entries.Count > 0, file => row = file.Receive(peer, run, time.GetUtcNow()));
        return row;
    }

    public void Dispose()
    {
        lock (_gate)
        {
            TryWrite(entry: null);
            _isDisposed = true;
            _file?.Dispose();
        }
    }

    private AuditEntry[] Waiting()
    {
        lock (_gate)
        {
            return [.. _waiting];
        }
    }

    private bool TryWrite(AuditEntry? entry)
    {
        lock (_gate)
        {
            if (entry is not null && _waiting.Count < MaxWaiting)
            {
                _waiting.Add(entry);
            }

            return _waiting.Count == 0 || TryUse(create: true, file =>
            {
                file.Add(_waiting, time.GetUtcNow());
                _waiting.Clear();
                if (_sincePruning++ >= EntriesBetweenPrunings)
                {
                    _sincePruning = 0;
                    file.Prune();
                }
            });
        }
    }

    private Task ShareAsync(int mostRuns) => Task.WhenAll((peers?.InTouch ?? []).Select(async peer =>
    {
        try
        {
            for (var runs = 0; runs < mostRuns && peers is not null; runs++)
            {
                var known = _rowOfPeer.TryGetValue(peer, out var row) ? row : await peers.SendAuditAsync(peer, new(0, 0, []));
                var run = new AuditRun(known, known, []);
                TryUse(create: false, file => run = file.RunAfter(known));
                _rowOfPeer[peer] = await peers.SendAuditAsync(peer, run);
                if (_rowOfPeer[peer] == known)
                {
                    return;
                }
            }
        }
        catch (ConnectionException)
        {
            // The next round asks the peer again.
        }
    }));

    private bool TryUse(bool create, Action<AuditFile> work)
    {
        lock (_gate)
        {
            if (_isDisposed || _path is null || (!create && !File.Exists(_path)))
            {
                return false;
            }

            try
            {
                work(_file ??= new AuditFile(_path, create));
                _warning.Withdraw();
                return true;
            }
            catch (Exception e) when (Database.IsFault(e))
            {
                _file?.Dispose();
                _file = null;
                _warning.Make(Describe(e, _path));
                return false;
            }
        }
    }

    private static string Describe(Exception fault, string path)
    {
        try
        {
            return Database.IsDamage(fault)
                ? $"{path} is damaged, and is now {Database.Quarantine(path)}. The audit trail begins anew. {fault.Message}"
                : $"The audit trail cannot be written for now. {fault.Message}";
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            return $"{path} is damaged, and cannot be moved away: {e.Message}";
        }
    }
}
