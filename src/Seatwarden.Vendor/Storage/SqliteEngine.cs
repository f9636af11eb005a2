using System.Data.Common;
using Dapper;
using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Sqlite;

namespace Seatwarden.Vendor.Storage;

/// <summary>
/// The orders in one file. Each transaction opens it anew, so a file that was put back or damaged shows at once. It keeps a
/// rollback journal, so that between transactions the one file is the whole database.
/// </summary>
internal sealed class SqliteEngine(string path) : IEngine
{
    public static readonly string Definition =
        $"{OrderSchema.Definition}; {string.Join("; ", OrderSchema.Searched.Select(SearchIndexOf))}";

    public static readonly DatabaseKind Kind = new("orders database", 0x53574F52, OrderSchema.Format, Definition);

    // SQLite would have this process's threads poll for each other.
    private readonly Lock _gate = new();
    private bool _hasSeenDamage;

    public string Place => Path.GetFullPath(path);

    /// <summary>Converts a file of an earlier format, within a transaction on the connection that it is given.</summary>
    public required Action<SqliteConnection> Migrate { private get; init; }

    public void Prepare(bool create) => Open(create).Dispose();

    public T Run<T>(bool writes, Func<DbConnection, T> work)
    {
        lock (_gate)
        {
            try
            {
                using var file = OpenAgain();
                using var transaction = file.BeginTransaction(deferred: !writes);
                var result = work(file);
                transaction.Commit();
                return result;
            }
            catch (SqliteException e) when (Database.IsDamage(e))
            {
                _hasSeenDamage = true;
                throw;
            }
        }
    }

    public string Search(string table) =>
        $"SELECT rowid FROM {table}_search WHERE words LIKE @pattern ORDER BY rowid DESC LIMIT @limit";

    /// <summary>Once a request has met damage, checks the whole file, since a probe reads only a few of its pages.</summary>
    public void CheckAfterDamage() => Run(writes: false, file =>
    {
        var verdict = _hasSeenDamage ? file.ExecuteScalar<string>("PRAGMA quick_check(1)") : "ok";
        _hasSeenDamage = verdict != "ok";
        return _hasSeenDamage ? throw new StorageException($"{Place} is damaged. {verdict}") : true;
    });

    /// <summary>Copies the file's pages to an empty file, which holds writers up far less than a copy by rows.</summary>
    public static void Copy(string source, string target)
    {
        using var file = Database.Open(source, Kind, create: false, busySeconds: 30);
        using var copy = new SqliteConnection($"{new SqliteConnectionStringBuilder { DataSource = target, Pooling = false }}");
        copy.Open();
        file.BackupDatabase(copy);
        copy.CheckStructure();
    }

    public void Dispose()
    {
    }

    private static string SearchIndexOf(string table) => $"""
        CREATE VIRTUAL TABLE {table}_search USING fts5(words, content={table}, content_rowid=number, tokenize=trigram);
        CREATE TRIGGER {table}_added AFTER INSERT ON {table} BEGIN
            INSERT INTO {table}_search (rowid, words) VALUES (new.number, new.words); END;
        CREATE TRIGGER {table}_changed AFTER UPDATE OF words ON {table} WHEN new.words <> old.words BEGIN
            INSERT INTO {table}_search ({table}_search, rowid, words) VALUES ('delete', old.number, old.words);
            INSERT INTO {table}_search (rowid, words) VALUES (new.number, new.words); END
        """;

    private SqliteConnection OpenAgain()
    {
        try
        {
            return Open(create: false);
        }
        catch (LicensingException e)
        {
            throw new StorageException(e.Error.Message);
        }
    }

    private SqliteConnection Open(bool create)
    {
        // The file is private, because anyone who reads an order id can activate the order.
        if (create && !File.Exists(path))
        {
            AtomicFile.Write(path, "", overwrite: false, secret: true);
        }

        var file = Database.Open(path, Kind, create, busySeconds: 30);
        try
        {
            if (file.Format() < OrderSchema.Format)
            {
                using var transaction = file.BeginTransaction();
                Migrate(file);
                transaction.Commit();
            }

            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }
}
