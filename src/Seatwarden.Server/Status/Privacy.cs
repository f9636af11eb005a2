using System.Net;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <summary>
/// Removes the names of users from the status, for the features that the rules may deny to the asker. The numbers stay, because
/// schedulers need them.
/// </summary>
internal static class Privacy
{
    private const string Notice =
        "Users are not shown where the rules may shut you or this machine out. The administrator's password shows them.";

    /// <param name="status">The complete status.</param>
    /// <param name="asker">
    /// Who asks. The user and host are unknown if none were given, and the address is unknown behind a proxy.
    /// </param>
    /// <param name="catalog">The catalog with the rules.</param>
    public static ServerStatus AsSeenBy(this ServerStatus status, Requester asker, Catalog catalog)
    {
        // If the files have errors, the rules may be meant to deny anybody, so no feature is open.
        var open = catalog.Features
            .Where(feature => catalog.Suspension is null && !IsShutOut(asker, feature.Rules))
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

    // On the server's own machine the asker is usually root or a monitor, which no list of users names. So there only rules that
    // deny every user count.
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
