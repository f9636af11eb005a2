using System.Text;
using Microsoft.Data.Sqlite;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Records;

namespace Seatwarden.Usage.Chain;

/// <summary>Turns commits into rows at the end of a chain, within the caller's transaction.</summary>
internal sealed class RowAppender(SqliteConnection file, ChainHead start, bool detailed) : IDisposable
{
    private readonly Statement _usage = new(file, "INSERT INTO usage VALUES (?1, ?2, ?3, ?4, ?5)");
    private readonly Statement _annex = new(file, "INSERT INTO annex VALUES (?1, ?2, ?3, ?4, ?5)");
    private readonly RowHasher _hasher = new(start.Link, Sha256Functions.FastestOnceBusy());
    private readonly byte[] _comment = new byte[UsageComment.MaxBytes];
    private long _lastId = start.Id;
    private CommitId _commit = start.Commit;
    private long _firstIdOfCommit;
    private DateTimeOffset? _commitTime = start.Time;
    private long _time;

    public ChainHead Head => new(start.Chain, _lastId, _hasher.Link, _commit) { Time = _commitTime };

    public long NextId => _lastId + 1;

    /// <summary>Adds those of a commit's records that are for this vendor.</summary>
    public void Add(UsageCommit commit, string vendor)
    {
        _commit = commit.Id;
        _commitTime = commit.Time;
        _firstIdOfCommit = NextId;
        _time = commit.Time.ToUnixTimeSeconds();
        foreach (var record in commit.Records.Where(record => record.IsFor(vendor)))
        {
            Add(record);
        }
    }

    public void Dispose()
    {
        _usage.Dispose();
        _annex.Dispose();
    }

    private static ReadOnlySpan<byte> NameOf(UsageAction action) => action switch
    {
        UsageAction.Startup => "STARTUP"u8,
        UsageAction.Shutdown => "SHUTDOWN"u8,
        UsageAction.Checkout => "CHECKOUT"u8,
        UsageAction.Checkin => "CHECKIN"u8,
        _ => "USAGE"u8,
    };

    private void Add(UsageRecord record)
    {
        if (record.Action is UsageAction.Startup or UsageAction.Shutdown)
        {
            Insert(record.Action, comment: []);
            return;
        }

        if (record.Action != UsageAction.Usage)
        {
            var change = UsageComment.Format(_comment, record, record.Count, record.AboveSoftLimit, detailed);
            Insert(record.Action, change, project: detailed ? record.Project : "");
        }

        var hasClient = record.Address.Length > 0;
        var level = UsageComment.Format(_comment, record, record.Level, record.LevelAbove > 0, detailed && hasClient);
        Insert(UsageAction.Usage, level, record.LevelAbove);
    }

    private void Insert(UsageAction action, ReadOnlySpan<byte> comment, long above = 0, string project = "")
    {
        _lastId++;
        var row = new UsageRow
        {
            Id = _lastId,
            Time = _time,
            Action = NameOf(action),
            Comment = comment,
            Commit = _lastId == _firstIdOfCommit ? _commit : default,
            Above = above,
            Project = Encoding.UTF8.GetBytes(project),
        };
        _usage.Bind(1, row.Id)
            .Bind(2, row.Time)
            .BindText(3, row.Action)
            .BindText(4, row.Comment)
            .BindText(5, _hasher.Add(row))
            .Step();
        var needsAnnex = row.Commit != default || above > 0 || project.Length > 0;
        if (needsAnnex)
        {
            _annex.Bind(1, row.Id)
                .Bind(2, row.Commit.Epoch)
                .Bind(3, row.Commit.Sequence)
                .Bind(4, row.Above)
                .BindText(5, row.Project)
                .Step();
        }
    }
}
