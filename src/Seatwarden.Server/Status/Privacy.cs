using System.Net;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <summary>Keeps from an asker who uses the features that the rules shut it out of. The numbers stay, for schedulers.</summary>
internal static class Privacy
{
    private const string Notice =
        "Users are not shown where the rules may shut you or this machine out. The administrator's password shows them.";

    /// <param name="status">The whole of it.</param>
    /// <param name="asker">Without a user and a host if it has given none, and without an address behind a proxy.</param>
    /// <param name="catalog">With the rules.</param>
    public static ServerStatus AsSeenBy(this ServerStatus status, Requester asker, Catalog catalog)
    {
        // Rules that have an error may be meant to shut out anybody.
        var open = catalog.Features
            .Where(feature => catalog.Closure is null && !IsShutOut(asker, feature.Rules))
            .Select(feature => feature.Key)
            .ToHashSet(FeatureKeys.Comparer);
        return open.Count == catalog.Features.Count && (open.Count > 0 || status.Denials.Length == 0) ? status : status with
        {
            NamesLeftOut = true,
            Features = Array.ConvertAll(status.Features, one => IsOpen(one.Vendor, one.Name) ? one : WithoutNames(one)),
            Denials = Array.FindAll(status.Denials, denial => IsOpen(denial.Vendor, denial.Feature)),
            Warnings = [.. status.Warnings, Notice],
            SetupWarnings = status.SetupWarnings is null ? null : [],
        };

        bool IsOpen(string vendor, string feature) => open.Contains(FeatureKeys.Of(vendor, feature));
    }

    // On the server's own machine the asker is root or a monitor, whom no list of users names.
    private static bool IsShutOut(Requester asker, FeatureRules rules) =>
        IPAddress.IsLoopback(asker.Address) ? rules.DeniesEveryUserOn(asker) : rules.MayDeny(asker);

    private static FeatureStatus WithoutNames(FeatureStatus feature) => feature with
    {
        Holders = [],
        Holds = [],
        Queue = [],
        NamedPlaces = [],
        Reservations = Array.ConvertAll(feature.Reservations, reservation => reservation with { Members = [] }),
    };
}
