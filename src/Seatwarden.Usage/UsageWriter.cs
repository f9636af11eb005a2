using System.Text;
using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Usage;

/// <summary>
/// Appends one vendor's rows. The file is open only during a write and has no write-ahead log, so at any other moment
/// it is complete by itself and can be moved away.
/// </summary>
internal sealed class UsageWriter(string path, ServerCredential credential, bool detailed)
{
    private readonly byte[] _comment = new byte[UsageComment.MaxBytes];

    /// <summary>Adds, in one transaction, the commits that the chain does not have yet.</summary>
    /// <param name="known">Where the chain ended at the last write, which is where a new file carries on.</param>
    /// <param name="commits">In journal order.</param>
    /// <returns>Where it ends now.</returns>
    /// <exception cref="SqliteException">The file is locked, full or damaged.</exception>
    /// <exception cref="LicensingException">The file is not one to add to.</exception>
    public ChainHead Append(ChainHead? known, IEnumerable<UsageCommit> commits)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        using var file = Database.Open(path, Seal.Kind, create: true, busySeconds: 1);
        using var transaction = file.BeginTransaction();
        var seal = Seal.Load(file, path);
        if (seal is null ? file.Number("SELECT count(*) FROM usage") > 0 : !seal.Certificate.SequenceEqual(credential.Certificate.RawData) && !seal.IsFrom(credential.Vendor))
        {
            throw new LicensingException(ReturnCode.UsageTampered, $"{path} has no seal of a server of {credential.Vendor.Name}. Move it away, and a new file is begun.");
        }

        // The file is ahead after a crash. If it is behind, an older copy was put back, and the gap in the ids will show that.
        var head = seal is null || (seal.Last.Chain == known?.Chain && seal.Last.Id < known.Id) ? known ?? ChainHead.Start() : seal.Last;
        var last = AddRows(file, head, commits.Where(commit => commit.Id.History != head.Commit.History || commit.Id.Sequence > head.Commit.Sequence));
        new Seal(seal?.Before ?? head, last, credential.Certificate.RawData).Save(file, credential);
        transaction.Commit();
        return last;
    }

    private static ReadOnlySpan<byte> NameOf(UsageAction action) => action switch
    {
        UsageAction.Startup => "STARTUP"u8,
        UsageAction.Shutdown => "SHUTDOWN"u8,
        UsageAction.Checkout => "CHECKOUT"u8,
        UsageAction.Checkin => "CHECKIN"u8,
        _ => "USAGE"u8,
    };

    private ChainHead AddRows(SqliteConnection file, ChainHead head, IEnumerable<UsageCommit> commits)
    {
        using var rows = new Statement(file, "INSERT INTO usage VALUES (?1, ?2, ?3, ?4, ?5)");
        using var annex = new Statement(file, "INSERT INTO annex VALUES (?1, ?2, ?3, ?4, ?5)");
        var linker = new RowHasher(head.Link);
        var (id, lastCommit, unmarked, time) = (head.Id, head.Commit, default(CommitId), 0L);
        foreach (var commit in commits)
        {
            (lastCommit, unmarked, time) = (commit.Id, commit.Id, commit.Time.ToUnixTimeSeconds());
            foreach (var record in commit.Records.Where(record => record.IsFor(credential.Vendor.Name)))
            {
                if (record.Action is UsageAction.Startup or UsageAction.Shutdown)
                {
                    Insert(record.Action, [], 0, "");
                    continue;
                }

                if (record.Action != UsageAction.Usage)
                {
                    Insert(record.Action, UsageComment.Format(_comment, record, record.Count, record.AboveSoftLimit, detailed), 0, detailed ? record.Project : "");
                }

                Insert(UsageAction.Usage, UsageComment.Format(_comment, record, record.Level, record.LevelAbove > 0, detailed && record.Address.Length > 0), record.LevelAbove, "");
            }
        }

        return new(head.Chain, id, linker.Link, lastCommit);

        void Insert(UsageAction action, ReadOnlySpan<byte> comment, long above, string project)
        {
            var row = new UsageRow { Id = ++id, Time = time, Action = NameOf(action), Comment = comment, Commit = unmarked, Above = above, Project = Encoding.UTF8.GetBytes(project) };
            rows.Bind(1, id).Bind(2, time).BindText(3, row.Action).BindText(4, comment).BindText(5, linker.Add(row)).Step();
            if (unmarked != default || above > 0 || project.Length > 0)
            {
                annex.Bind(1, id).Bind(2, unmarked.History).Bind(3, unmarked.Sequence).Bind(4, above).BindText(5, row.Project).Step();
            }

            unmarked = default;
        }
    }
}
