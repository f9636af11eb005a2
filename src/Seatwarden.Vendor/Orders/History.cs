using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

/// <summary>Reads and writes the events, which are the orders' histories, the feed, and what webhooks are told.</summary>
internal static class History
{
    private const int MostRefusalsInADay = 100;

    public static List<OrderEvent> HistoryOf(this OrderDatabase database, long firstOrder, long lastOrder) =>
        database.Query<OrderEvent>(
            "SELECT * FROM events WHERE order_number BETWEEN @firstOrder AND @lastOrder ORDER BY order_number, number",
            new { firstOrder, lastOrder });

    /// <summary>Stores an event, and its deliveries to the webhooks, in the transaction of the change.</summary>
    public static void Record(this OrderDatabase database, Order? order, string actor, string action, string detail = "") =>
        database.InTransaction(() =>
        {
            var number = Math.Max(database.NextNumberIn("events"), NumberAt(database.Time.GetUtcNow()));
            var values = new { number, order = order?.Number, database.Now, actor, action, detail = Plain(detail) };
            database.Execute("INSERT INTO events VALUES (@number, @order, @Now, @actor, @action, @detail)", values);
            if (OrderEvent.Announced.ContainsKey(action))
            {
                database.Execute(
                    "INSERT INTO deliveries SELECT webhooks.number, @number, 0, @Now, NULL, NULL FROM webhooks",
                    values);
            }
        });

    /// <summary>
    /// Runs a customer's request in a transaction. If it is refused, that is undone, and the refusal is recorded.
    /// </summary>
    /// <param name="database">The database, outside any transaction.</param>
    /// <param name="order">The order as it was found before. The work gets it as it is within the transaction.</param>
    /// <param name="actor">Who asks.</param>
    /// <param name="request">What they ask for, with the machine.</param>
    /// <param name="work">Carries the request out.</param>
    public static T Attempt<T>(this OrderDatabase database, Order order, string actor, string request, Func<Order, T> work)
    {
        try
        {
            return database.InTransaction(() => work(database.OrderNumbered(order.Number)));
        }
        catch (Exception e) when (e is LicensingException or FormatException)
        {
            database.RecordRefusal(order, actor, $"{request}: {(e as LicensingException)?.Error.Message ?? e.Message}");
            throw;
        }
    }

    /// <summary>A machine that keeps trying is recorded once a day, unless something has happened to the order since.</summary>
    public static void RecordRefusal(this OrderDatabase database, Order? order, string actor, string detail)
    {
        // It is looked up first, so that repeats do not hold up the writers.
        if (database.Reading(IsNews))
        {
            database.InTransaction(() =>
            {
                if (IsNews())
                {
                    database.Record(order, actor, "refuse", detail);
                }
            });
        }

        bool IsNews()
        {
            var ofOrder = order is null ? "order_number IS NULL" : "order_number = @Number";
            var values = new { order?.Number, since = NumberAt(database.Time.GetUtcNow().AddDays(-1)) };
            var recent = database.Query<OrderEvent>(
                $"SELECT * FROM events WHERE {ofOrder} AND action = 'refuse' AND number > @since", values);
            var lastChange = database.First<long>(
                $"SELECT number FROM events WHERE {ofOrder} AND action <> 'refuse' ORDER BY number DESC LIMIT 1", values);
            return recent.Count < MostRefusalsInADay
                && !recent.Exists(known => known.Number > lastChange && known.Detail == Plain(detail));
        }
    }

    private static string Plain(string detail) => OrderId.Masked(UserText.OneLine(detail));

    // Events are numbered by the microsecond, so a restored database uses no number again that a reader of the feed has passed.
    private static long NumberAt(DateTimeOffset time) => time.ToUnixTimeMilliseconds() * 1000;
}
