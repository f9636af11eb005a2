using System.ComponentModel;
using System.Globalization;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Events;

/// <summary>An event as webhooks and the feed give it. It has no order id, since a receiver may log what it gets.</summary>
internal sealed record EventMessage(
    [property: Description("Give it as after to go on from here.")] string Id,
    string Type,
    DateTime Timestamp,
    EventData Data)
{
    private const string Query = """
        SELECT events.number, time, actor, action, detail, reference, customer, product
        FROM events LEFT JOIN orders ON orders.number = order_number
        """;

    public static List<EventMessage> After(OrderDatabase database, long after, int limit) =>
        Read(database, "events.number > @after ORDER BY 1 LIMIT @limit", new { after, limit });

    public static List<EventMessage> LatestRefusals(OrderDatabase database, int limit) =>
        Read(database, "action = 'refuse' ORDER BY 1 DESC LIMIT @limit", new { limit });

    public static EventMessage Numbered(OrderDatabase database, long number) =>
        Read(database, "events.number = @number", new { number }).Single();

    private static List<EventMessage> Read(OrderDatabase database, string condition, object values) => database
        .Query<(long Number, string Time, string Actor, string Action, string Detail, string? Order, string? For, string? Of)>(
            $"{Query} WHERE {condition}", values)
        .ConvertAll(row => new EventMessage(
            row.Number.ToString(CultureInfo.InvariantCulture),
            OrderEvent.TypeOf(row.Action),
            OrderJson.InUtc(row.Time).Value,
            new(row.Order, row.For, row.Of, row.Actor, row.Detail)));
}

internal sealed record EventData(
    [property: Description("Names the order in the API. Null if the event is of no order.")] string? Reference,
    string? Customer,
    string? Product,
    string Actor,
    [property: Description("The hostids, the day, or the reason for a refusal.")] string Detail);
