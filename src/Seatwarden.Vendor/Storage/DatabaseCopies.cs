using System.Data.Common;
using Dapper;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Sqlite;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Storage;

/// <summary>Backs the orders up, restores them, and moves them, between SQLite and PostgreSQL in any direction.</summary>
internal static class DatabaseCopies
{
    /// <summary>Writes a SQLite file while the service runs. It replaces an earlier backup, but no other file.</summary>
    /// <returns>How many orders it has.</returns>
    public static long BackUp(string place, string path, TimeProvider time)
    {
        if (File.Exists(path) && !IsBackup(path))
        {
            throw Order.Mistake($"{path} is no backup of orders, and was left as it is.");
        }

        var count = 0L;
        AtomicFile.Write(path, write: _ => { }, overwrite: true, secret: true, beforeRename: draft =>
        {
            // A file is copied as it is, so that a backup before an upgrade still opens in the old program.
            if (PostgresEngine.IsUrl(place))
            {
                using var source = new OrderDatabase(place, create: false, time);
                using var filled = new OrderDatabase(draft, create: true, time);
                source.Reading(() => Fill(filled, source));
            }
            else
            {
                SqliteEngine.Copy(place, draft);
            }

            using var copy = Database.Open(draft, SqliteEngine.Kind, create: false);
            copy.Run("CREATE TABLE IF NOT EXISTS backup (time TEXT); DELETE FROM backup");
            copy.Run("INSERT INTO backup VALUES (?1)", time.GetUtcNow().ToSecond());
            count = copy.Number("SELECT count(*) FROM orders");
        });
        return count;
    }

    /// <summary>Fills a database that is new or empty. The backup stays as it is, also if its format is an earlier one.</summary>
    public static long Restore(string path, OrderDatabase target)
    {
        var folder = Directory.CreateTempSubdirectory("lmxvendor-");
        try
        {
            SqliteEngine.Copy(path, Path.Combine(folder.FullName, "orders.db"));
            using var backup = new OrderDatabase(Path.Combine(folder.FullName, "orders.db"), create: false, target.Time);
            backup.Execute("UPDATE ledgers SET owner = NULL, is_restored = TRUE");
            HostedUse.NoteRestore(backup);
            return backup.Reading(() => Fill(target, backup));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>Copies the orders while nobody can change them, and then closes the source to all changes.</summary>
    public static long Move(OrderDatabase source, OrderDatabase target) => source.InTransaction(() =>
    {
        if (source.Engine is PostgresEngine)
        {
            source.Execute("SET LOCAL idle_in_transaction_session_timeout = 0");
        }

        var count = Fill(target, source);
        source.Execute("INSERT INTO meta VALUES ('moved', @Place)", new { target.Engine.Place });
        return count;
    });

    // A backup has the time at which it was made. One that was put into use has events after that time, and must not be replaced.
    private static bool IsBackup(string path)
    {
        try
        {
            using var file = Database.Open(path, SqliteEngine.Kind, create: false);
            return file.Number("SELECT count(*) FROM backup WHERE time >= (SELECT coalesce(max(time), '') FROM events)") > 0;
        }
        catch (Exception e) when (e is LicensingException or DbException)
        {
            return false;
        }
    }

    private static long Fill(OrderDatabase target, OrderDatabase source) => target.Engine.Place == source.Engine.Place
        ? throw Order.Mistake("Both are the same database.")
        : target.InTransaction(() =>
        {
            if (OrderSchema.Tables.Any(table => target.First<int?>($"SELECT 1 FROM {table} LIMIT 1") is not null))
            {
                throw Order.Mistake($"Nothing was copied, since {target.Engine.Place} is not empty.");
            }

            Array.ForEach(OrderSchema.Tables, table => CopyTable(table, source.Connection, target.Connection));
            target.Execute("ANALYZE;");
            return target.CountOrders();
        });

    private static void CopyTable(string table, DbConnection source, DbConnection target)
    {
        var isBoolean = BooleanColumnsOf(table, target);
        using var rows = source.ExecuteReader($"SELECT * FROM {table}");
        using var insert = target.CreateCommand();
        insert.CommandText = $"INSERT INTO {table} VALUES ({string.Join(", ", isBoolean.Select((_, at) => $"@p{at}"))})";
        while (rows.Read())
        {
            insert.Parameters.Clear();
            for (var at = 0; at < isBoolean.Length; at++)
            {
                var value = insert.CreateParameter();
                (value.ParameterName, value.Value) = ($"p{at}", isBoolean[at] ? rows.GetBoolean(at) : rows.GetValue(at));
                insert.Parameters.Add(value);
            }

            insert.ExecuteNonQuery();
        }
    }

    // SQLite gives a boolean as a number, which PostgreSQL does not take for one.
    private static bool[] BooleanColumnsOf(string table, DbConnection database)
    {
        using var none = database.ExecuteReader($"SELECT * FROM {table} LIMIT 0");
        return [.. Enumerable.Range(0, none.FieldCount).Select(at => Words.Same(none.GetDataTypeName(at), "boolean"))];
    }
}
