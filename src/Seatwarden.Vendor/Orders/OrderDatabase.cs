using Dapper;
using Microsoft.Data.Sqlite;
using Seatwarden.Licensing.Text;
using Seatwarden.Sqlite;

namespace Seatwarden.Vendor.Orders;

/// <summary>
/// Reads and writes the orders database. It has one connection, so threads that share it must do all their work within
/// <see cref="InTransaction{T}"/>.
/// </summary>
internal sealed class OrderDatabase(string path, bool create, TimeProvider time) : IDisposable
{
    private const string Orders = """
        SELECT id, template AS TemplateText, activations, hostid_types, expires, days, deactivation AS AllowsDeactivation,
            disabled AS IsDisabled, customer, deactivations, check_in_days
        FROM orders
        """;

    private const string Activations = """
        SELECT rowid AS "Row", order_id, slot, hostids, license, last_day AS "End", activated, released, token, issue,
            by_customer AS WasReleasedByCustomer, refreshed, credential
        FROM activations
        """;

    private readonly Lock _gate = new();

    static OrderDatabase() => OrderColumns.Register();

    public SqliteConnection File { get; } = OrderSchema.Open(path, create);

    public bool IsEmpty => File.Number("SELECT EXISTS (SELECT 1 FROM orders)") == 0;

    public string Now => time.GetUtcNow().ToSecond();

    public DateOnly Today => time.GetUtcNow().Day();

    public int Minute => (int)(time.GetUtcNow() - DateTimeOffset.UnixEpoch).TotalMinutes;

    /// <summary>
    /// Runs work in a transaction, which is on disk when this returns. A nested call joins the outer transaction.
    /// </summary>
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

    public List<Order> All() => [.. File.Query<Order>($"{Orders} ORDER BY rowid")];

    /// <summary>Lists the oldest first, so that new orders shift no page.</summary>
    public List<Order> Page(string? customer, Order? after, int limit)
    {
        var ofCustomer = customer is null ? "TRUE" : "customer = @customer COLLATE NOCASE";
        var query = $"""
            {Orders} WHERE {ofCustomer} AND rowid > coalesce((SELECT rowid FROM orders WHERE id = @after), 0)
            ORDER BY rowid LIMIT @limit
            """;
        return [.. File.Query<Order>(query, new { customer, after = after?.Id, limit })];
    }

    public Order? Find(string id) =>
        File.QuerySingleOrDefault<Order>($"{Orders} WHERE id = @id", new { id = OrderId.Normalise(id) });

    public List<OrderActivation> ActivationsOf(Order order) =>
        [.. File.Query<OrderActivation>($"{Activations} WHERE order_id = @Id ORDER BY rowid", order)];

    public OrderActivation? ActivationWith(string token) =>
        File.QuerySingleOrDefault<OrderActivation>($"{Activations} WHERE token = @token", new { token });

    public List<OrderEvent> HistoryOf(Order order) =>
        [.. File.Query<OrderEvent>("SELECT time, actor, action, detail FROM events WHERE order_id = @Id ORDER BY rowid", order)];

    public void Save(Order order)
    {
        const string Upsert = """
            INSERT INTO orders VALUES (@Id, @TemplateText, @Activations, @TypeNames, @Expires, @Days, @AllowsDeactivation,
                @IsDisabled, @Now, @Customer, @Deactivations, @CheckInDays)
            ON CONFLICT (id) DO UPDATE SET template = @TemplateText, activations = @Activations, hostid_types = @TypeNames,
                expires = @Expires, days = @Days, deactivation = @AllowsDeactivation, disabled = @IsDisabled,
                customer = @Customer, deactivations = @Deactivations, check_in_days = @CheckInDays
            """;
        var values = new DynamicParameters(order);
        values.Add(nameof(Now), Now);
        File.Execute(Upsert, values);
    }

    public void Save(OrderActivation activation) => File.Execute(
        """
        REPLACE INTO activations (rowid, order_id, slot, hostids, license, last_day, activated, released, token, issue,
            by_customer, refreshed, credential)
        VALUES (@Row, @OrderId, @Slot, @HostIds, @License, @End, @Activated, @Released, @Token, @Issue,
            @WasReleasedByCustomer, @Refreshed, @Credential)
        """,
        activation);

    public void Record(Order order, string actor, string action, string detail = "") => File.Execute(
        "INSERT INTO events VALUES (@Id, @Now, @actor, @action, @detail)",
        new { order.Id, Now, actor, action, detail });

    public void Dispose() => File.Dispose();
}
