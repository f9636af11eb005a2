namespace Seatwarden.Vendor.Orders;

/// <summary>
/// Who did what to an order. An event without an order is about the service, or a license that it does not know.
/// </summary>
internal sealed record OrderEvent
{
    /// <summary>The actions that webhooks are told of, with their types. Receivers read these names, so change none.</summary>
    public static readonly Dictionary<string, string> Announced = new()
    {
        ["activate"] = "machine.activated",
        ["refuse"] = "machine.refused",
        ["release"] = "machine.released",
        ["deactivate"] = "machine.released",
        ["renew"] = "order.renewed",
        ["ending"] = "order.ending_soon",
        ["end"] = "order.ended",
    };

    /// <summary>The other actions, which only the feed has.</summary>
    private static readonly Dictionary<string, string> Others = new()
    {
        ["add"] = "order.created",
        ["change"] = "order.changed",
        ["disable"] = "order.disabled",
        ["enable"] = "order.enabled",
        ["refresh"] = "machine.refreshed",
        ["credential"] = "machine.credential_issued",
        ["usage"] = "usage.received",
        ["remove holder"] = "seat.removed",
        ["restore"] = "order.restored",
        ["save product"] = "product.saved",
        ["remove product"] = "product.removed",
        ["add account"] = "account.added",
        ["remove account"] = "account.removed",
        ["add webhook"] = "webhook.added",
        ["remove webhook"] = "webhook.removed",
    };

    public long Number { get; init; }

    public long? OrderNumber { get; init; }

    public string Time { get; init; } = "";

    public string Actor { get; init; } = "";

    public string Action { get; init; } = "";

    public string Detail { get; init; } = "";

    public static string TypeOf(string action) =>
        Announced.GetValueOrDefault(action) ?? Others.GetValueOrDefault(action) ?? action;
}
