using Microsoft.Data.Sqlite;
using Seatwarden.Server.Logging;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Web;

/// <summary>history.db, which only informs: whatever is wrong with it, the server goes on and the charts show a gap.</summary>
internal sealed class HistoryFile(string stateDirectory, ServerLog log) : IDisposable
{
    public const string Name = "history.db";

    public static readonly DatabaseKind Kind = new("history", 0x53574849, Format: 1, """
        CREATE TABLE peaks (
            feature TEXT NOT NULL COLLATE NOCASE, time INTEGER NOT NULL, used INTEGER NOT NULL, total INTEGER NOT NULL,
            PRIMARY KEY (feature, time)) WITHOUT ROWID
        """);

    private readonly Lock _gate = new();
    private readonly string _path = Path.Combine(stateDirectory, Name);
    private readonly Complaint _complaint = new(log);
    private SqliteConnection? _file;
    private bool _isDisposed;

    /// <summary>Does nothing if the file cannot be used now.</summary>
    public void Use(Action<SqliteConnection> work)
    {
        lock (_gate)
        {
            if (_isDisposed)
            {
                return;
            }

            try
            {
                work(_file ?? Open());
                _complaint.Withdraw();
            }
            catch (Exception e) when (Database.IsFault(e) || e is InvalidOperationException)
            {
                Close();
                _complaint.Make(Database.IsDamage(e) ? SetAside(e) : $"The charts will have a gap. {e.Message}");
            }
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
            Close();
        }
    }

    private SqliteConnection Open()
    {
        _file = Database.Open(_path, Kind, create: true, busySeconds: 1);
        _file.Run("PRAGMA cache_size = -128");
        _file.CheckStructure();
        return _file;
    }

    private void Close()
    {
        _file?.Dispose();
        _file = null;
    }

    private string SetAside(Exception damage)
    {
        try
        {
            return $"{_path} is damaged, and is now {Database.SetAside(_path)}. The charts begin anew. {damage.Message}";
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            return $"{_path} is damaged, and cannot be moved away: {e.Message}";
        }
    }
}
