using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Vendor.HostedSeats;

internal sealed record SeatRemoval(
    string? User,
    string? Host,
    [property: Description("One checkout. Null for all.")] long? Id = null);

internal sealed record FeatureSeats(string Name, string Version, int Total, long Used);

internal sealed record SeatClient(
    [property: AllowedValues("holding", "borrowed", "held", "waiting")] string State,
    string Feature,
    string User,
    string Host,
    long Count,
    DateTime Since,
    DateTime? Until,
    long? Id);

/// <summary>Who has an order's hosted seats, and who waits for one.</summary>
internal sealed record SeatsNow(List<FeatureSeats> Features, List<SeatClient> Clients)
{
    /// <summary>What became of a removal.</summary>
    public string? Note { get; init; }

    public bool IsRefused { get; init; }

    public static SeatsNow Of(ServerStatus status) => new(
        [.. status.Features.Select(feature => new FeatureSeats(feature.Name, feature.Version, feature.Total, feature.Used))],
        [
            .. status.Features.SelectMany(feature => (SeatClient[])
            [
                .. feature.Holders.Select(client => Of(client.Until is null ? "holding" : "borrowed", feature, client)),
                .. feature.Holds.Select(client => Of("held", feature, client)),
                .. feature.Queue.Select(client => Of("waiting", feature, client)),
            ]),
        ]);

    private static SeatClient Of(string state, FeatureStatus feature, ClientStatus client) =>
        new(
            state,
            feature.Name,
            client.User,
            client.Host,
            client.Count,
            client.Since.UtcDateTime,
            client.Until?.UtcDateTime,
            client.Id);
}
