using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Sqlite;

namespace Seatwarden.Vendor.Orders;

/// <summary>The rows of the orders database. Threads that share it use it only within <see cref="InTransaction{T}"/>.</summary>
internal sealed class OrderDatabase(string path, bool create, TimeProvider time) : IDisposable
{
    private readonly Lock _gate = new();

    public SqliteConnection File { get; } = OrderSchema.Open(path, create);

    public bool IsEmpty => File.Number("SELECT EXISTS (SELECT 1 FROM orders)") == 0;

    public string Now => time.GetUtcNow().ToSecond();

    public DateOnly Today => time.GetUtcNow().Day();

    public int Minute => (int)(time.GetUtcNow() - DateTimeOffset.UnixEpoch).TotalMinutes;

    /// <summary>All of it is on disk before this returns, or none. One within another is part of that.</summary>
    public T InTransaction<T>(Func<T> work)
    {
        if (_gate.IsHeldByCurrentThread)
        {
            return work();
        }

        lock (_gate)
        {
            using var transaction = File.BeginTransaction();
            var result = work();
            transaction.Commit();
            return result;
        }
    }

    public List<Order> All() => [.. File.Rows("SELECT * FROM orders ORDER BY rowid", ReadOrder)];

    /// <summary>Oldest first, so that new orders shift no page.</summary>
    public List<Order> Page(string? customer, Order? after, int limit)
    {
        var ofCustomer = customer is null ? "?1 IS NULL" : "customer = ?1 COLLATE NOCASE";
        var query = $"""
            SELECT * FROM orders WHERE {ofCustomer} AND rowid > coalesce((SELECT rowid FROM orders WHERE id = ?2), 0)
            ORDER BY rowid LIMIT ?3
            """;
        return [.. File.Rows(query, ReadOrder, customer, after?.Id, limit)];
    }

    public Order? Find(string id) =>
        File.Rows("SELECT * FROM orders WHERE id = ?1", ReadOrder, OrderId.Normalise(id)).FirstOrDefault();

    public List<OrderActivation> ActivationsOf(Order order) =>
        [.. File.Rows("SELECT *, rowid FROM activations WHERE order_id = ?1 ORDER BY rowid", ReadActivation, order.Id)];

    public OrderActivation? ActivationWith(string token) =>
        File.Rows("SELECT *, rowid FROM activations WHERE token = ?1", ReadActivation, token).FirstOrDefault();

    public List<OrderEvent> HistoryOf(Order order) =>
        [.. File.Rows("SELECT time, actor, action, detail FROM events WHERE order_id = ?1 ORDER BY rowid", ReadEvent, order.Id)];

    public void Save(Order order) => File.Run(
        """
        INSERT INTO orders VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12)
        ON CONFLICT (id) DO UPDATE SET template = ?2, activations = ?3, hostid_types = ?4, expires = ?5, days = ?6,
            deactivation = ?7, disabled = ?8, customer = ?10, deactivations = ?11, check_in_days = ?12
        """,
        order.Id,
        order.TemplateText,
        order.Activations,
        order.TypeNames,
        order.Expires?.Iso(),
        order.Days,
        order.AllowsDeactivation,
        order.IsDisabled,
        Now,
        order.Customer,
        order.Deactivations,
        order.CheckInDays);

    public void Save(OrderActivation activation) => File.Run(
        """
        REPLACE INTO activations (rowid, order_id, slot, hostids, license, last_day, activated, released, token, issue,
            by_customer, refreshed, credential)
        VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13)
        """,
        activation.Row,
        activation.OrderId,
        activation.Slot,
        activation.HostIds,
        activation.License,
        activation.End?.Iso(),
        activation.Activated,
        activation.Released,
        activation.Token,
        activation.Issue,
        activation.WasReleasedByCustomer,
        activation.Refreshed,
        activation.Credential);

    public void Record(Order order, string actor, string action, string detail = "") =>
        File.Run("INSERT INTO events VALUES (?1, ?2, ?3, ?4, ?5)", order.Id, Now, actor, action, detail);

    public void Dispose() => File.Dispose();

    private static DateOnly? DateIn(object cell) => cell is string date ? Dates.Parse(date) : null;

    private static int? NumberIn(object cell) => (int?)(cell as long?);

    private static Order ReadOrder(SqliteDataReader row) => new((string)row["id"], (string)row["template"])
    {
        Activations = (int)(long)row["activations"],
        HostIdTypes = [.. Words.Split((string)row["hostid_types"]).Select(HostId.ParseType)],
        Expires = DateIn(row["expires"]),
        Days = NumberIn(row["days"]),
        AllowsDeactivation = row["deactivation"] is 1L,
        IsDisabled = row["disabled"] is 1L,
        Customer = (string)row["customer"],
        Deactivations = NumberIn(row["deactivations"]),
        CheckInDays = NumberIn(row["check_in_days"]),
    };

    private static OrderActivation ReadActivation(SqliteDataReader row) => new(
        OrderId: (string)row["order_id"],
        Slot: (int)(long)row["slot"],
        HostIds: (string)row["hostids"],
        Activated: (string)row["activated"])
    {
        Row = (long)row["rowid"],
        License = (string)row["license"],
        End = DateIn(row["last_day"]),
        Released = row["released"] as string,
        Token = row["token"] as string,
        Issue = (int)(long)row["issue"],
        WasReleasedByCustomer = row["by_customer"] is 1L,
        Refreshed = row["refreshed"] as string,
        Credential = row["credential"] as string,
    };

    private static OrderEvent ReadEvent(SqliteDataReader row) =>
        new(Time: row.GetString(0), Actor: row.GetString(1), Action: row.GetString(2), Detail: row.GetString(3));
}
