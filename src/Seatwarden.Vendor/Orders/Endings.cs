using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

/// <summary>A day on which an order ends, or some machines of an order by days do.</summary>
internal sealed record Ending(long OrderNumber, string Day);

/// <summary>Finds the orders that end soon or have just ended, and records each of those events once.</summary>
internal static class Endings
{
    private const int DaysBeforeEnd = 14;

    /// <summary>Older ends are not announced, or an upgrade would announce every order that has ever ended.</summary>
    private const int DaysAfterEnd = 7;

    private const int AtATime = 100;

    private const string Between = """
        SELECT number AS order_number, ends AS day FROM orders WHERE ends BETWEEN @first AND @last AND NOT is_disabled
        UNION SELECT order_number, last_day FROM activations JOIN orders ON orders.number = order_number
        WHERE last_day BETWEEN @first AND @last AND released IS NULL AND days IS NOT NULL AND NOT is_disabled
            AND (ends IS NULL OR last_day < ends)
        """;

    /// <summary>Lists the earliest first.</summary>
    public static List<Ending> EndingBetween(this OrderDatabase database, DateOnly first, DateOnly last, int limit) =>
        Read(database, $"{Between} ORDER BY 2, 1 LIMIT @limit", new { first, last, limit });

    public static void Announce(OrderDatabase database)
    {
        var today = database.Today;
        Announce(database, "ending", today, today.AddDays(DaysBeforeEnd));
        Announce(database, "end", today.AddDays(-DaysAfterEnd), today.AddDays(-1));
    }

    private static void Announce(OrderDatabase database, string action, DateOnly first, DateOnly last)
    {
        const string Unannounced = $"""
            SELECT * FROM ({Between}) AS due WHERE NOT EXISTS (
                SELECT 1 FROM notices
                WHERE notices.order_number = due.order_number AND notices.day = due.day AND action = @action)
            LIMIT @limit
            """;
        var values = new { first, last, action, limit = AtATime };

        // Look first without the writers' lock, since mostly there is nothing.
        while (Read(database, Unannounced, values).Count > 0)
        {
            database.InTransaction(() => Read(database, Unannounced, values).ForEach(Record));
        }

        void Record(Ending ending)
        {
            database.Execute(
                "INSERT INTO notices VALUES (@OrderNumber, @Day, @action)",
                new { ending.OrderNumber, ending.Day, action });
            database.Record(database.OrderNumbered(ending.OrderNumber), "the service", action, ending.Day);
        }
    }

    private static List<Ending> Read(OrderDatabase database, string query, object values) =>
        database.Query<(long Order, string Day)>(query, values).ConvertAll(row => new Ending(row.Order, row.Day));
}
