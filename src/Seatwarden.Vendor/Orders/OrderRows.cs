using Dapper;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

/// <summary>Reads and writes the table of orders.</summary>
internal static class OrderRows
{
    public static long CountOrders(this OrderDatabase database) => database.First<long>("SELECT count(*) FROM orders");

    /// <param name="database">The database.</param>
    /// <param name="id">The id as it was typed. A reference is not taken, since this is what a customer must know.</param>
    public static Order? Find(this OrderDatabase database, string id) =>
        database.First<Order>("SELECT * FROM orders WHERE id = @id", new { id = OrderId.Normalise(id) });

    public static Order? FindByReference(this OrderDatabase database, string reference) =>
        database.First<Order>("SELECT * FROM orders WHERE reference = @key", new { key = SearchWords.Of(reference) });

    public static Order OrderNumbered(this OrderDatabase database, long number) =>
        database.First<Order>("SELECT * FROM orders WHERE number = @number", new { number })
        ?? throw new StorageException("The database lacks an order that it refers to.");

    /// <summary>Lists the oldest first, so that new orders shift no page.</summary>
    public static List<Order> Page(this OrderDatabase database, string? customer, long after, int limit) => database.Query<Order>(
        $"SELECT * FROM orders WHERE number > @after {(customer is null ? "" : "AND customer_key = @key")} "
            + "ORDER BY number LIMIT @limit",
        new { after, key = KeyOf(customer ?? ""), limit });

    /// <returns>The order, with its number.</returns>
    public static Order Save(this OrderDatabase database, Order order) => database.InTransaction(() =>
    {
        const string Upsert = """
            INSERT INTO orders VALUES (@Number, @Id, @Reference, @TemplateText, @Activations, @TypeNames, @Expires, @Days,
                @AllowsDeactivation, @Deactivations, @CheckInDays, @IsDisabled, @Customer, @Product, 0, @key,
                @Ends, @words, @IsHosted)
            ON CONFLICT (number) DO UPDATE SET template_text = @TemplateText, activations = @Activations,
                host_id_types = @TypeNames, expires = @Expires, days = @Days, allows_deactivation = @AllowsDeactivation,
                deactivations = @Deactivations, check_in_days = @CheckInDays, is_disabled = @IsDisabled, customer = @Customer,
                product = @Product, customer_key = @key, ends = @Ends, words = @words
            """;
        var saved = order.Number > 0 ? order : order with { Number = database.NextNumberIn("orders") };
        var values = new DynamicParameters(saved);
        values.AddDynamicParams(new { key = KeyOf(order.Customer), words = SearchWords.Of(order.Customer, order.Id) });
        database.Execute(Upsert, values);
        database.NoteChange(saved);
        return saved;
    });

    private static string KeyOf(string customer) =>
        string.Concat(customer.Select(c => char.IsAsciiLetterUpper(c) ? char.ToLowerInvariant(c) : c));
}
