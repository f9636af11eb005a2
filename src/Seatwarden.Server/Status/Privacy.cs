using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <summary>
/// Removes the names of users from the status, for an asker who has not logged in: all of them under NAMES_VIEW = LOGIN, and
/// otherwise those of the features that the rules may deny to the asker. The numbers stay, because schedulers need them.
/// </summary>
internal static class Privacy
{
    private const string Notice =
        "Users are not shown where the rules may shut you or this machine out. The password or an account's token shows them.";

    private const string NoticeOfLogin = "This server shows its users only to those who give the password or an account's token.";

    /// <param name="status">The complete status.</param>
    /// <param name="asker">
    /// Who asks. The user and host are unknown if none were given, and the address is unknown behind a proxy.
    /// </param>
    /// <param name="setup">Has the rules.</param>
    public static ServerStatus AsSeenBy(this ServerStatus status, Requester asker, Setup setup)
    {
        var (catalog, needsLogin) = (setup.Catalog, setup.Config.NamesNeedLogin);
        var shut = catalog.Features.SelectMany(feature => feature.Rules.OfPools).Distinct().Where(IsShutOutBy).ToHashSet();

        // If the files have errors, the rules may be meant to deny anybody, so no feature is open.
        var open = catalog.Features
            .Where(feature => !needsLogin && catalog.Suspension is null && !feature.Rules.OfPools.Any(shut.Contains))
            .Select(feature => feature.Key)
            .ToHashSet(FeatureKeys.Comparer);
        var isAllOpen = !needsLogin && open.Count == catalog.Features.Count && (open.Count > 0 || status.Denials.Length == 0);
        return isAllOpen ? status : status with
        {
            NamesLeftOut = true,
            Features = Array.ConvertAll(status.Features, one => IsOpen(one.Vendor, one.Name) ? one : WithoutNames(one)),
            Denials = Array.FindAll(status.Denials, denial => IsOpen(denial.Vendor, denial.Feature)),
            Warnings = [.. status.Warnings, needsLogin ? NoticeOfLogin : Notice],
            SetupWarnings = status.SetupWarnings is null ? null : [],
        };

        bool IsOpen(string vendor, string feature) => open.Contains(FeatureKeys.Of(vendor, feature));

        bool IsShutOutBy(PoolRules rules) => IsShutOut(asker, rules);
    }

    // On the server's own machine the asker is usually root or a monitor, which no list of users names. So there only rules that
    // deny every user count.
    private static bool IsShutOut(Requester asker, PoolRules rules) =>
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
