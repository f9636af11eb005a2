using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Chain;

namespace Seatwarden.Usage;

/// <summary>
/// Streams a usage database's rows and verifies them on the way. No row may be trusted until all have been read and
/// <see cref="ThrowIfTampered"/> has passed.
/// </summary>
internal sealed class UsageReader : IDisposable
{
    private const int MaxProblemsListed = 50;

    private readonly SqliteConnection _file;
    private readonly Statement _rows;
    private readonly SideTable _annex;
    private readonly SideTable? _remarks;
    private readonly List<string> _problems = [];
    private readonly Sha256Function _sha256 = Sha256Functions.Fastest();
    private RowHasher _hasher;
    private byte[] _remarkLink = RemarkChain.Start;
    private long _problemCount;
    private long _lastId;

    /// <exception cref="LicensingException">The file is no usage database, or has no valid seal of this vendor.</exception>
    public UsageReader(string path, VendorKey? vendor)
    {
        Path = path;
        _file = Database.Open(path, Seal.Kind, create: false, busySeconds: 30);
        try
        {
            // One transaction, so that seal and rows belong together while a server goes on writing.
            _file.Run("PRAGMA query_only = ON; PRAGMA trusted_schema = OFF; BEGIN");
            Seal = Seal.Load(_file, path) ?? throw Tampered("the seal is missing, so none of its rows can be trusted.");
            if (vendor is not null && !Seal.IsFrom(vendor))
            {
                throw Tampered($"it was not sealed by a server that holds a credential from this key of {vendor.Name}.");
            }

            _rows = new Statement(_file, "SELECT id, time, action, comment, auth FROM usage ORDER BY id");
            _annex = new("annex", new Statement(_file, "SELECT id, history, sequence, above, project FROM annex ORDER BY id"));
            _remarks = Seal.Remarks is null
                ? null
                : new("remarks", new Statement(_file, "SELECT id, body FROM remarks ORDER BY id"));
            _hasher = new RowHasher(Seal.Before.Link, _sha256);
            _lastId = Seal.Before.Id;
        }
        catch (Exception e) when (e is SqliteException or LicensingException)
        {
            _file.Dispose();
            throw e as LicensingException ?? Tampered($"its tables were changed: {e.Message}");
        }
    }

    public string Path { get; }

    public Seal Seal { get; }

    public long RowCount => Seal.Last.Id - Seal.Before.Id;

    /// <summary>
    /// Goes back to the first row, once the last has been read. The second pass sees the same rows, as it is in the same
    /// transaction.
    /// </summary>
    public void Rewind()
    {
        _hasher = new RowHasher(Seal.Before.Link, _sha256);
        _remarkLink = RemarkChain.Start;
        _lastId = Seal.Before.Id;
    }

    public bool Next(out UsageRow row)
    {
        row = default;
        try
        {
            if (!_rows.Step())
            {
                CheckEnd();
                return false;
            }

            row = Read();
            Check(row);
            return true;
        }
        catch (SqliteException e)
        {
            Report($"the file is damaged after row {_lastId}: {e.Message}");
            return false;
        }
    }

    /// <exception cref="LicensingException">The file does not verify. The message lists the rows that were changed.</exception>
    public void ThrowIfTampered()
    {
        if (_problemCount > 0)
        {
            var more = _problemCount > _problems.Count ? $"\n  and {_problemCount - _problems.Count} more" : "";
            throw Tampered($"it does not verify.\n  {string.Join("\n  ", _problems)}{more}");
        }
    }

    public void Dispose()
    {
        _rows.Dispose();
        _annex.Dispose();
        _remarks?.Dispose();
        _file.Dispose();
    }

    private UsageRow Read()
    {
        // Ask for the type before reading the value, because reading would convert it.
        var timeIsInteger = _rows.IsInteger(1);
        var row = new UsageRow
        {
            Id = _rows.Number(0),
            Time = timeIsInteger ? _rows.Number(1) : -1,
            Action = _rows.Bytes(2),
            Comment = _rows.Bytes(3),
        };
        if (_remarks?.MoveTo(row.Id) == true)
        {
            row = row with { Remark = _remarks.Row.Bytes(1) };
            _remarkLink = RemarkChain.Next(_remarkLink, row.Id, row.Remark);
        }

        if (!_annex.MoveTo(row.Id))
        {
            return row;
        }

        return row with
        {
            Commit = new(_annex.Row.Number(1), _annex.Row.Number(2)),
            Above = _annex.Row.Number(3),
            Project = _annex.Row.Bytes(4),
        };
    }

    private void Check(scoped in UsageRow row)
    {
        if (row.Id <= _lastId || row.Id > Seal.Last.Id)
        {
            Report($"row {row.Id} was inserted or moved; the server wrote rows {Seal.Before.Id + 1} to {Seal.Last.Id}.");
            return;
        }

        var auth = _rows.Bytes(4);
        var followsOn = !ReportMissing(upTo: row.Id - 1);
        if (!_hasher.Add(row).SequenceEqual(auth))
        {
            _hasher.ResumeFrom(auth);
            if (followsOn)
            {
                Report($"row {row.Id} was edited, inserted or moved.");
            }
        }

        _lastId = row.Id;
    }

    private void CheckEnd()
    {
        if (!ReportMissing(upTo: Seal.Last.Id) && _problemCount == 0 && !_hasher.Link.SequenceEqual(Seal.Last.Link))
        {
            Report(
                $"row {Seal.Last.Id} does not end in the link that the server signed: "
                + "it or earlier rows were rewritten along with their auth.");
        }

        var areRemarksSigned = Seal.Remarks is null || _remarkLink.SequenceEqual(Seal.Remarks.Link);
        var problem = _annex.Finish() ?? _remarks?.Finish() ?? (areRemarksSigned ? null : "the table remarks was changed.");
        // A deleted row also leaves stray rows in the side tables, and has been reported already.
        if (problem is not null && _problemCount == 0)
        {
            Report(problem);
        }
    }

    private bool ReportMissing(long upTo)
    {
        if (upTo > _lastId)
        {
            Report(upTo == _lastId + 1 ? $"row {upTo} was deleted." : $"rows {_lastId + 1} to {upTo} were deleted.");
        }

        return upTo > _lastId;
    }

    private void Report(string problem)
    {
        _problemCount++;
        if (_problemCount <= MaxProblemsListed)
        {
            _problems.Add(problem);
        }
    }

    private LicensingException Tampered(string what) => new(ReturnCode.UsageTampered, $"{Path}: {what}");
}
