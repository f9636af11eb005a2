using System.Collections.Concurrent;
using Seatwarden.Configuration;
using Seatwarden.Licensing.Signing;
using Seatwarden.Logging;

namespace Seatwarden.Replication.Peers;

/// <summary>What this member shows its peers: its credential and its licenses, as of the last reload.</summary>
internal sealed class PeerIdentity(Setup setup, int self)
{
    private readonly ConcurrentDictionary<int, bool> _warnedOf = [];

    public Introduction Introduction { get; } = Introduction.Of(setup, self);

    public string AllLicenses => Introduction.AllLicenses;

    public IEnumerable<string> UniqueIds => setup.Catalog.Loaded.Select(license => license.UniqueId);

    /// <summary>The ids of the licenses that only an administrator changes, which are all but those of subscriptions.</summary>
    public IEnumerable<string> FixedIds =>
        UniqueIds.Except(setup.Subscriptions.SelectMany(one => one.Licenses).Select(license => license.UniqueId));

    // With several vendors, the order by name makes all three members choose the same credential.
    public ServerCredential Credential { get; } =
        setup.Credentials.OrderBy(credential => credential.Vendor.Name, StringComparer.Ordinal).First();

    /// <summary>Warns once of a peer that is accepted although its licenses differ from this member's.</summary>
    public void Hear(Introduction other, ServerLog log)
    {
        if (Introduction.Objection(other) is null && Warning(other) is { } warning && _warnedOf.TryAdd(other.Number, true))
        {
            log.Warn(warning);
        }
    }

    private string? Warning(Introduction other)
    {
        const string Effect = "than this one, so what is in force may change with a failover.";
        if (other.AllLicenses != AllLicenses)
        {
            return $"HAL server {other.Number} has other license files {Effect} Give all three the same files.";
        }

        return other.Licenses != Introduction.Licenses && setup.Activated.Any(activated => !activated.Origin.IsSubscription)
            ? $"HAL server {other.Number} has another issue of an activated license {Effect} "
                + "Run lmxendutil -refresh on all three."
            : null;
    }
}
