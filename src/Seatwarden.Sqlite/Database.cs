using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using SQLitePCL;

namespace Seatwarden.Sqlite;

/// <summary>
/// One kind of SQLite file: its name for messages, the application id that marks it, its format and its tables.
/// </summary>
internal sealed record DatabaseKind(string Name, int ApplicationId, int Format, string Schema);

/// <summary>
/// How a file is opened. The modes other than Shared are for a disk on which SQLite cannot create its -shm file.
/// </summary>
internal enum DatabaseAccess
{
    Shared,

    /// <summary>Locks out all other connections, and keeps the index of the write-ahead log in memory.</summary>
    Alone,

    /// <summary>Reads the main file without a lock or a log.</summary>
    Unchanging,
}

/// <summary>Opens the project's SQLite files: journal, usage, demand and orders.</summary>
internal static class Database
{
    private const string DamageKey = "IsDamage";

    /// <summary>Why SQLite cannot be used, or null if it can.</summary>
    public static string? EngineProblem { get; } = LoadEngine();

    /// <summary>
    /// Opens a file, giving it its tables if it is new. A foreign or newer file is refused before anything is written.
    /// </summary>
    public static SqliteConnection Open(
        string path,
        DatabaseKind kind,
        bool create,
        int busySeconds = 5,
        DatabaseAccess access = DatabaseAccess.Shared)
    {
        if (EngineProblem is not null)
        {
            throw new LicensingException(ReturnCode.FileReadError, EngineProblem);
        }

        if (create)
        {
            MakePrivate(path);
        }

        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = access == DatabaseAccess.Unchanging ? ImmutableUri(path) : Path.GetFullPath(path),
            Mode = create ? SqliteOpenMode.ReadWriteCreate : SqliteOpenMode.ReadWrite,
            Pooling = false,
            DefaultTimeout = busySeconds,
        };
        var connection = new SqliteConnection(settings.ToString());
        try
        {
            connection.Open();
            if (access == DatabaseAccess.Alone)
            {
                connection.Run("PRAGMA locking_mode = EXCLUSIVE");
            }

            // A transaction commits by deleting its rollback journal, and only EXTRA syncs that deletion. On macOS no sync
            // reaches the disk without fullfsync.
            connection.Run("PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON");
            if (create && IsEmpty(connection))
            {
                CreateTables(connection, kind);
            }

            RefuseForeignOrNewer(connection, path, kind);
            return connection;
        }
        catch (SqliteException e)
        {
            connection.Dispose();
            var cause = create || File.Exists(path) ? e.Message : "there is no such file.";
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot open the {kind.Name} {path}: {cause}")
            {
                Data = { [DamageKey] = IsDamage(e) },
            };
        }
        catch (LicensingException)
        {
            connection.Dispose();
            throw;
        }
    }

    /// <summary>Whether the fault lies in the file's content, and not in a lock, a permission or a full disk.</summary>
    public static bool IsDamage(Exception e) => e switch
    {
        SqliteException { SqliteErrorCode: var code } => code is raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB or raw.SQLITE_ERROR,
        LicensingException => e.Data[DamageKey] is true,
        _ => e is InvalidDataException or InvalidCastException,
    };

    /// <summary>Whether the exception may come from a database file, its disk or its lock. This includes damage.</summary>
    public static bool IsFault(Exception e) =>
        e is SqliteException or LicensingException or InvalidDataException or InvalidCastException || TextFile.IsFileError(e);

    public static long Format(this SqliteConnection connection) => connection.Number("PRAGMA user_version");

    /// <exception cref="InvalidDataException">SQLite finds the file's structure damaged.</exception>
    public static void CheckStructure(this SqliteConnection connection)
    {
        var verdict = connection.Rows("PRAGMA quick_check(1)", row => row.GetString(0)).First();
        if (verdict != "ok")
        {
            throw new InvalidDataException($"{verdict.Split('\n')[^1]}.");
        }
    }

    /// <summary>
    /// Renames a closed file to *.set-aside, replacing the one that was quarantined before. Its logs are moved first, since
    /// SQLite would apply them to a new file of the old name.
    /// </summary>
    /// <returns>The new name.</returns>
    public static string Quarantine(string path)
    {
        var quarantined = $"{path}.set-aside";
        string[] suffixes = ["-shm", "-wal", "-journal", ""];
        Array.ForEach(suffixes, suffix => File.Delete(quarantined + suffix));
        foreach (var suffix in suffixes.Where(suffix => File.Exists(path + suffix)))
        {
            Durable.Rename(path + suffix, quarantined + suffix, overwrite: true);
        }

        return quarantined;
    }

    /// <summary>A statement whose values are ?1, ?2 and so on, and never part of its text.</summary>
    public static SqliteCommand Command(this SqliteConnection connection, string sql, params ReadOnlySpan<object?> values)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        for (var i = 0; i < values.Length; i++)
        {
            command.Parameters.AddWithValue($"?{i + 1}", values[i] ?? DBNull.Value);
        }

        return command;
    }

    public static int Run(this SqliteConnection connection, string sql, params ReadOnlySpan<object?> values)
    {
        using var command = connection.Command(sql, values);
        return command.ExecuteNonQuery();
    }

    public static long Number(this SqliteConnection connection, string sql, params ReadOnlySpan<object?> values)
    {
        using var command = connection.Command(sql, values);
        return command.ExecuteScalar() as long? ?? 0;
    }

    public static IEnumerable<T> Rows<T>(
        this SqliteConnection connection,
        string sql,
        Func<SqliteDataReader, T> read,
        params object?[] values)
    {
        using var command = connection.Command(sql, values);
        using var reader = command.ExecuteReader();
        while (reader.Read())
        {
            yield return read(reader);
        }
    }

    private static string ImmutableUri(string path) => $"file:{Uri.EscapeDataString(Path.GetFullPath(path))}?immutable=1";

    private static bool IsEmpty(SqliteConnection connection) => connection.Number("SELECT count(*) FROM sqlite_schema") == 0;

    private static void CreateTables(SqliteConnection connection, DatabaseKind kind)
    {
        using var transaction = connection.BeginTransaction();
        // Another process may have created the tables meanwhile.
        if (IsEmpty(connection))
        {
            connection.Run($"{kind.Schema}; PRAGMA application_id = {kind.ApplicationId}; PRAGMA user_version = {kind.Format}");
        }

        transaction.Commit();
    }

    private static void RefuseForeignOrNewer(SqliteConnection connection, string path, DatabaseKind kind)
    {
        if (connection.Number("PRAGMA application_id") != kind.ApplicationId)
        {
            throw new LicensingException(
                ReturnCode.FileReadError,
                $"{path} is not a Seatwarden {kind.Name}. It was left untouched.")
            {
                Data = { [DamageKey] = true },
            };
        }

        StoredFormat.RefuseNewer(path, connection.Format(), kind.Format);
    }

    private static string? LoadEngine()
    {
        try
        {
            Batteries_V2.Init();
            // One thread at a time uses each connection, so SQLite need not lock for every column that is read.
            raw.sqlite3_config(raw.SQLITE_CONFIG_MULTITHREAD);
            raw.sqlite3_config(raw.SQLITE_CONFIG_MEMSTATUS, 0);
            return null;
        }
        catch (DllNotFoundException)
        {
            return $"{EngineFileName()} cannot be loaded. "
                + $"It comes with this program, and belongs beside it in {AppContext.BaseDirectory}.";
        }
    }

    private static string EngineFileName()
    {
        if (OperatingSystem.IsWindows())
        {
            return "e_sqlite3.dll";
        }

        return OperatingSystem.IsMacOS() ? "libe_sqlite3.dylib" : "libe_sqlite3.so";
    }

    // Every database holds names or secrets. SQLite gives its side files the same mode as the database.
    private static void MakePrivate(string path)
    {
        try
        {
            // Never open an existing file here: on Unix, closing it would drop all of this process's locks on it.
            PrivateFiles.Open(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite).Dispose();
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            Array.ForEach(["", "-wal", "-shm", "-journal"], suffix => PrivateFiles.CloseToOthers(path + suffix));
        }
    }
}
