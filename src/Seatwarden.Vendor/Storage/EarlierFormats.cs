using Microsoft.Data.Sqlite;
using Seatwarden.Sqlite;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Storage;

/// <summary>Converts an orders file of format 1 or 2. Nothing else knows those formats.</summary>
internal static class EarlierFormats
{
    private const string From1To2 = """
        ALTER TABLE orders ADD customer TEXT NOT NULL DEFAULT '';
        ALTER TABLE orders ADD deactivations INTEGER;
        ALTER TABLE orders ADD check_in_days INTEGER;
        ALTER TABLE activations ADD token TEXT;
        ALTER TABLE activations ADD issue INTEGER NOT NULL DEFAULT 1;
        ALTER TABLE activations ADD by_customer INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE activations ADD refreshed TEXT;
        ALTER TABLE activations ADD credential TEXT;

        CREATE TABLE events (order_id TEXT, time TEXT, actor TEXT, action TEXT, detail TEXT);
        INSERT INTO events SELECT id, created, 'unknown', 'add', '' FROM orders;
        INSERT INTO events SELECT order_id, time, 'unknown', action, hostids FROM (
            SELECT rowid AS place, order_id, activated AS time, 'activate' AS action, hostids FROM activations
            UNION ALL SELECT rowid, order_id, released, 'release', hostids FROM activations WHERE released IS NOT NULL)
            ORDER BY time, place, action;
        CREATE TABLE api_keys (name TEXT, hash BLOB, created TEXT);
        CREATE TABLE requests (key TEXT, digest TEXT, status INTEGER, answer TEXT)
        """;

    private static readonly string[] Tables = ["events", "activations", "orders", "api_keys", "requests"];

    /// <returns>False if another process has converted the file meanwhile.</returns>
    public static bool Migrate(SqliteConnection file, OrderDatabase database)
    {
        if (file.Format() == OrderSchema.Format)
        {
            return false;
        }

        if (file.Format() == 1)
        {
            file.Run(From1To2);
        }

        Array.ForEach(Tables, table => file.Run($"ALTER TABLE {table} RENAME TO old_{table}"));
        file.Run(SqliteEngine.Definition);
        CopyOrders(database);
        file.Run($"""
            INSERT INTO events SELECT old.rowid, orders.number, time, actor, action, detail
                FROM old_events AS old JOIN orders ON orders.id = order_id;
            INSERT INTO accounts SELECT name, 'operator', hex(hash), created FROM old_api_keys;
            INSERT INTO requests SELECT * FROM old_requests;
            PRAGMA user_version = {OrderSchema.Format}
            """);
        Array.ForEach(Tables, table => file.Run($"DROP TABLE old_{table}"));
        return true;
    }

    private static void CopyOrders(OrderDatabase database)
    {
        const string Orders = """
            SELECT id, template AS template_text, activations, hostid_types, expires, days, deactivation AS allows_deactivation,
                disabled AS is_disabled, customer, deactivations, check_in_days
            FROM old_orders ORDER BY rowid
            """;
        const string Activations = """
            SELECT slot, hostids, license, last_day, activated, released, token, issue, by_customer AS was_released_by_customer,
                refreshed, credential
            FROM old_activations WHERE order_id = @Id ORDER BY rowid
            """;
        foreach (var order in database.Query<Order>(Orders).ConvertAll(database.Save))
        {
            database.Query<OrderActivation>(Activations, new { order.Id }).ForEach(old => database.Save(order, old));
        }
    }
}
