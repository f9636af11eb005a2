using Microsoft.Data.Sqlite;
using Seatwarden.Demand.Records;
using Seatwarden.Sqlite;

namespace Seatwarden.Demand.Storage;

/// <summary>A span of time for which this server's history lacks commits, in Unix milliseconds.</summary>
internal readonly record struct Gap(long Since, long Until);

/// <summary>The kind of events in a chunk. The numbers are stored, in the column <c>is_levels</c>.</summary>
internal enum Series
{
    Requests,
    Levels,

    /// <summary>
    /// The highest level in each five minutes, imported from a release that did not record levels. Only charts show these.
    /// </summary>
    Peaks,
}

/// <summary>
/// The schema of demand.db, and simple queries on it. A row of <c>chunks</c> has the packed events of one feature and one
/// <see cref="Series"/> that began in the same bucket of five minutes, in its column <c>happenings</c>. An event may be stored
/// twice, and <see cref="DemandReader"/> drops the duplicate.
/// </summary>
internal static class DemandFile
{
    public const string Name = "demand.db";
    public const long BucketMilliseconds = 5 * 60 * 1000;

    public static readonly DatabaseKind Kind = new("history of demand", 0x5357444D, Format: 2, """
        CREATE TABLE chunks (
            id INTEGER PRIMARY KEY, feature TEXT NOT NULL COLLATE NOCASE, is_levels INTEGER NOT NULL,
            bucket INTEGER NOT NULL, written INTEGER NOT NULL, happenings BLOB NOT NULL);
        CREATE INDEX chunks_in_order ON chunks (feature, is_levels, bucket, written);
        CREATE TABLE users (
            id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE COLLATE NOCASE, seen INTEGER NOT NULL);
        CREATE TABLE gaps (since INTEGER NOT NULL, until INTEGER NOT NULL);
        CREATE TABLE position (id INTEGER PRIMARY KEY CHECK (id = 1), history INTEGER, sequence INTEGER, time INTEGER)
        """);

    public static long BucketOf(long time) => time / BucketMilliseconds;

    public static SqliteConnection Open(string path, bool create)
    {
        var file = Database.Open(path, Kind, create, busySeconds: 2);
        try
        {
            // Writes need no sync of their own, since whatever a power cut loses here is still in the server's journal.
            file.Run("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -256");
            file.Run("PRAGMA journal_size_limit = 8000000");
            if (create && file.Format() < Kind.Format)
            {
                // Format 2 only adds kinds of event and fields, so the old events stay as they are.
                file.Run($"PRAGMA user_version = {Kind.Format}");
            }

            return file;
        }
        catch (SqliteException)
        {
            file.Dispose();
            throw;
        }
    }

    public static List<Gap> Gaps(SqliteConnection file) =>
        [.. file.Rows("SELECT since, until FROM gaps ORDER BY since", row => new Gap(row.GetInt64(0), row.GetInt64(1)))];

    public static List<string> Features(SqliteConnection file) =>
        [.. file.Rows("SELECT DISTINCT feature FROM chunks", row => row.GetString(0))];

    /// <summary>When the history that the file still has begins, to within a bucket; 0 if it has none.</summary>
    public static long Beginning(SqliteConnection file) =>
        file.Number("SELECT bucket FROM chunks WHERE is_levels = 1 ORDER BY id LIMIT 1") * BucketMilliseconds;

    public static string NameOf(SqliteConnection file, int user) =>
        file.Rows("SELECT name FROM users WHERE id = ?1", row => row.GetString(0), user).FirstOrDefault("");

    /// <returns>0 if the file has no such user.</returns>
    public static int NumberOf(SqliteConnection file, string user) =>
        (int)file.Number("SELECT id FROM users WHERE name = ?1", user);

    public static void Unpack(ReadOnlySpan<byte> packed, long bucket, List<DemandEvent> target)
    {
        while (!packed.IsEmpty)
        {
            target.Add(DemandEventCodec.Read(ref packed, origin: bucket * BucketMilliseconds));
        }
    }
}
