using Microsoft.Data.Sqlite;
using Seatwarden.Licensing.Files;
using Seatwarden.Sqlite;

namespace Seatwarden.Vendor.Orders;

/// <summary>Opens the orders database, and creates or migrates its tables.</summary>
internal static class OrderSchema
{
    private const string Format1 = """
        CREATE TABLE orders (id TEXT PRIMARY KEY, template TEXT NOT NULL, activations INTEGER NOT NULL,
            hostid_types TEXT NOT NULL, expires TEXT, days INTEGER, deactivation INTEGER NOT NULL, disabled INTEGER NOT NULL,
            created TEXT NOT NULL);
        CREATE TABLE activations (order_id TEXT NOT NULL REFERENCES orders, slot INTEGER NOT NULL, hostids TEXT NOT NULL,
            license TEXT NOT NULL, last_day TEXT, activated TEXT NOT NULL, released TEXT);
        CREATE INDEX activations_of_order ON activations (order_id);
        CREATE UNIQUE INDEX one_machine_a_slot ON activations (order_id, slot) WHERE released IS NULL
        """;

    // These columns need a new format number: a release that ignored them would issue a subscription as a lasting license.
    private const string ToFormat2 = """
        ALTER TABLE orders ADD customer TEXT NOT NULL DEFAULT '';
        ALTER TABLE orders ADD deactivations INTEGER;
        ALTER TABLE orders ADD check_in_days INTEGER;
        CREATE INDEX orders_of_customer ON orders (customer COLLATE NOCASE);
        ALTER TABLE activations ADD token TEXT;
        ALTER TABLE activations ADD issue INTEGER NOT NULL DEFAULT 1;
        ALTER TABLE activations ADD by_customer INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE activations ADD refreshed TEXT;
        ALTER TABLE activations ADD credential TEXT;
        CREATE UNIQUE INDEX activation_of_token ON activations (token);
        CREATE TABLE events (order_id TEXT NOT NULL REFERENCES orders, time TEXT NOT NULL, actor TEXT NOT NULL,
            action TEXT NOT NULL, detail TEXT NOT NULL);
        CREATE INDEX events_of_order ON events (order_id);
        INSERT INTO events SELECT id, created, 'unknown', 'add', '' FROM orders;
        INSERT INTO events SELECT order_id, time, 'unknown', action, hostids FROM (
            SELECT rowid AS place, order_id, activated AS time, 'activate' AS action, hostids FROM activations
            UNION ALL SELECT rowid, order_id, released, 'release', hostids FROM activations WHERE released IS NOT NULL)
            ORDER BY time, place, action;
        CREATE TABLE api_keys (name TEXT PRIMARY KEY, hash BLOB NOT NULL UNIQUE, created TEXT NOT NULL);
        CREATE TABLE requests (key TEXT PRIMARY KEY, digest TEXT NOT NULL, status INTEGER NOT NULL, answer TEXT NOT NULL);
        PRAGMA user_version = 2
        """;

    private static readonly DatabaseKind Kind = new("orders database", 0x53574F52, Format: 2, $"{Format1}; {ToFormat2}");

    public static SqliteConnection Open(string path, bool create)
    {
        // The file is private, because anyone who reads an order id can activate the order.
        if (create && !File.Exists(path))
        {
            AtomicFile.Write(path, "", overwrite: false, secret: true);
        }

        var file = Database.Open(path, Kind, create, busySeconds: 30);
        try
        {
            Migrate(file);
            return file;
        }
        catch (SqliteException)
        {
            file.Dispose();
            throw;
        }
    }

    private static void Migrate(SqliteConnection file)
    {
        if (!IsFormat1())
        {
            return;
        }

        using var transaction = file.BeginTransaction();
        // Another process may have migrated the file before this transaction began.
        if (IsFormat1())
        {
            file.Run(ToFormat2);
        }

        transaction.Commit();

        bool IsFormat1() => file.Number("PRAGMA user_version") == 1;
    }
}
