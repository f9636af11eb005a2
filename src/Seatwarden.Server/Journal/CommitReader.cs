using Microsoft.Data.Sqlite;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Journal;

/// <summary>Reads the journal's commits without their events, as often as needed on one connection.</summary>
/// <param name="open">Called at the first reading. It gives null if there is no journal yet.</param>
internal sealed class CommitReader(Func<SqliteConnection?> open) : IDisposable
{
    private SqliteConnection? _file;

    public static IEnumerable<byte[]> BodiesAfter(SqliteConnection file, long sequence) =>
        file.Rows("SELECT body FROM entries WHERE sequence > ?1 ORDER BY sequence", row => (byte[])row[0], sequence);

    /// <summary>Each with its stored bytes. A damaged one is left out.</summary>
    public IEnumerable<(JournalEntry Entry, byte[] Body)> After(long sequence)
    {
        _file ??= open();
        foreach (var body in _file is null ? [] : BodiesAfter(_file, sequence))
        {
            if (TryDecode(body) is { } entry)
            {
                yield return (entry, body);
            }
        }
    }

    public void Dispose() => _file?.Dispose();

    private static JournalEntry? TryDecode(byte[] body)
    {
        try
        {
            return JournalEntry.Decode(body, withEvents: false);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
