using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Usage;

/// <summary>
/// One transaction that appends one vendor's rows and seals them. The file is open only for that long and has no write-ahead log,
/// so at any other moment it is complete by itself and can be moved away.
/// </summary>
internal sealed class UsageWriter : IDisposable
{
    private readonly SqliteConnection _file;
    private readonly SqliteTransaction _transaction;
    private readonly ServerCredential _credential;
    private readonly bool _detailed;
    private readonly ChainHead _before;
    private readonly RowAppender _rows;
    private byte[] _remarkLink;

    /// <param name="path">The usage database.</param>
    /// <param name="credential">Signs the seal.</param>
    /// <param name="detailed">Whether rows name people.</param>
    /// <param name="known">Where the chain ended at the last write, which is where a new file carries on.</param>
    /// <exception cref="SqliteException">The file is locked, full or damaged.</exception>
    /// <exception cref="LicensingException">The file cannot be opened, or has no valid seal of this vendor's servers.</exception>
    public UsageWriter(string path, ServerCredential credential, bool detailed, ChainHead? known)
    {
        _credential = credential;
        _detailed = detailed;
        AtomicFile.CreateDirectoryFor(path);
        _file = Database.Open(path, Seal.Kind, create: true, busySeconds: 1);
        try
        {
            _transaction = _file.BeginTransaction();
            var seal = LoadSeal(path);
            Head = seal?.Last ?? known ?? ChainHead.Start();
            NeedsOpening = seal?.Remarks?.IsDetailed != detailed;
            ChangesLevel = seal?.Remarks?.IsDetailed == !detailed;
            _before = seal?.Before ?? Head;
            _remarkLink = seal?.Remarks?.Link ?? BeginRemarks();
            _rows = new RowAppender(_file, Head, detailed);
        }
        catch
        {
            _file.Dispose();
            throw;
        }
    }

    /// <summary>Where the file ended before this write.</summary>
    public ChainHead Head { get; }

    /// <summary>
    /// Whether the next remark needs an opening balance, because the file is new, has no remarks, or was written at another level
    /// of detail.
    /// </summary>
    public bool NeedsOpening { get; }

    public bool ChangesLevel { get; }

    /// <summary>The connection, so that the server can write its recovery table in the same transaction.</summary>
    public SqliteConnection File => _file;

    /// <param name="commit">The next commit in journal order that has records for this vendor.</param>
    public void Add(UsageCommit commit)
    {
        if (commit.Remark?.Encode(_detailed) is { } remark)
        {
            _file.Run("INSERT INTO remarks VALUES (?1, ?2)", _rows.NextId, remark);
            _remarkLink = RemarkChain.Next(_remarkLink, _rows.NextId, remark);
        }

        _rows.Add(commit, _credential.Vendor.Name);
    }

    /// <returns>Where the chain ends now.</returns>
    public ChainHead Commit()
    {
        var last = _rows.Head;
        var seal = new Seal(_before, last, _credential.Certificate.RawData) { Remarks = new(_remarkLink, _detailed) };
        seal.Save(_file, _credential);
        _transaction.Commit();
        return last;
    }

    public void Dispose()
    {
        _rows.Dispose();
        _transaction.Dispose();
        _file.Dispose();
    }

    private Seal? LoadSeal(string path)
    {
        var seal = Seal.Load(_file, path);
        var mayAddTo = seal is null
            ? _file.Number("SELECT count(*) FROM usage") == 0
            : seal.Certificate.SequenceEqual(_credential.Certificate.RawData) || seal.IsFrom(_credential.Vendor);
        if (!mayAddTo)
        {
            throw new LicensingException(
                ReturnCode.UsageTampered,
                $"{path} has no seal of a server of {_credential.Vendor.Name}. Move it away, and a new file is begun.");
        }

        return seal;
    }

    // The seal covers no remarks yet, so any that are in the file prove nothing and are deleted.
    private byte[] BeginRemarks()
    {
        _file.Run($"{RemarkChain.CreateTable}; DELETE FROM remarks");
        return RemarkChain.Start;
    }
}
