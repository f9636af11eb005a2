using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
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
    /// <summary>Adds, in one transaction, the commits that the chain does not have yet.</summary>
    /// <param name="known">Where the chain ended at the last write, which is where a new file carries on.</param>
    /// <param name="commits">In journal order.</param>
    /// <returns>Where it ends now.</returns>
    /// <exception cref="SqliteException">The file is locked, full or damaged.</exception>
    /// <exception cref="LicensingException">The file is not one to add to.</exception>
    public ChainHead Append(ChainHead? known, IEnumerable<UsageCommit> commits)
    {
        AtomicFile.CreateDirectoryFor(path);
        using var file = Database.Open(path, Seal.Kind, create: true, busySeconds: 1);
        using var transaction = file.BeginTransaction();
        var seal = Seal.Load(file, path);
        if (!MayAddTo(file, seal))
        {
            throw new LicensingException(
                ReturnCode.UsageTampered,
                $"{path} has no seal of a server of {credential.Vendor.Name}. Move it away, and a new file is begun.");
        }

        var head = WhereToGoOn(seal, known);
        var last = AddRows(file, head, commits.Where(commit => !head.Covers(commit.Id)));
        new Seal(seal?.Before ?? head, last, credential.Certificate.RawData).Save(file, credential);
        transaction.Commit();
        return last;
    }

    private static ChainHead WhereToGoOn(Seal? seal, ChainHead? known)
    {
        if (seal is null)
        {
            return known ?? ChainHead.Start();
        }

        // The file is ahead after a crash. If it is behind, an older copy was put back, and the gap in the ids will show that.
        if (known is not null && seal.Last.Chain == known.Chain && seal.Last.Id < known.Id)
        {
            return known;
        }

        return seal.Last;
    }

    private bool MayAddTo(SqliteConnection file, Seal? seal)
    {
        if (seal is null)
        {
            return file.Number("SELECT count(*) FROM usage") == 0;
        }

        return seal.Certificate.SequenceEqual(credential.Certificate.RawData) || seal.IsFrom(credential.Vendor);
    }

    private ChainHead AddRows(SqliteConnection file, ChainHead head, IEnumerable<UsageCommit> commits)
    {
        using var usage = new Statement(file, RowAppender.InsertUsage);
        using var annex = new Statement(file, RowAppender.InsertAnnex);
        var rows = new RowAppender(usage, annex, head, detailed);
        foreach (var commit in commits)
        {
            rows.Add(commit, credential.Vendor.Name);
        }

        return rows.Head;
    }
}
