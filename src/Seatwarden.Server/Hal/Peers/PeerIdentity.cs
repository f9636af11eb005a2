using System.Collections.Concurrent;
using Seatwarden.Licensing.Signing;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal.Peers;

/// <summary>What this member shows its peers: its credential and its licenses, as of the last reload.</summary>
internal sealed class PeerIdentity(Setup setup, int self)
{
    private readonly LicenseHashes _licenses = new(setup.Catalog, setup.Activated);
    private readonly ConcurrentDictionary<int, bool> _warnedOf = [];
    private volatile string? _hashOfRelease1Peer;

    /// <summary>With the same files, it gives the hash that a peer of release 1.0 has from the day of its start.</summary>
    public Introduction Introduction
    {
        get
        {
            var own = Introduction.Of(setup, _licenses, self);
            return own with { Licenses = _hashOfRelease1Peer ?? own.Licenses };
        }
    }

    public string AllLicenses => _licenses.OfAll;

    public IEnumerable<string> UniqueIds => setup.Catalog.Loaded.Select(license => license.UniqueId);

    /// <summary>Those that only an administrator changes.</summary>
    public IEnumerable<string> FixedIds =>
        UniqueIds.Except(setup.Subscriptions.SelectMany(one => one.Licenses).Select(license => license.UniqueId));

    // With several vendors, all three choose the same one.
    public ServerCredential Credential { get; } =
        setup.Credentials.OrderBy(credential => credential.Vendor.Name, StringComparer.Ordinal).First();

    public void Hear(Introduction other, ServerLog log)
    {
        if (other.AllLicenses is null && _licenses.OfRelease1OnAnyDay.Contains(other.Licenses))
        {
            _hashOfRelease1Peer = other.Licenses;
        }

        var found = other.Licenses == Introduction.Licenses ? Warning(other) : WarningOfIssue(other);
        if (found is { } warning && _warnedOf.TryAdd(other.Number, true))
        {
            log.Warn(warning);
        }
    }

    private string? WarningOfIssue(Introduction other) =>
        other.AllLicenses == AllLicenses && setup.Activated.Any(activated => !activated.Origin.IsSubscription)
            ? $"HAL server {other.Number} has another issue of an activated license than this one, so what is in force may "
                + "change with a failover. Run lmxendutil -refresh on all three."
            : null;

    private string? Warning(Introduction other)
    {
        if (other.AllLicenses is null && setup.Catalog.Unused.Exists(unused => unused.FirstDay is not null))
        {
            return $"HAL server {other.Number} is release 1.0, which takes up a renewal only when it is reloaded. "
                + "Upgrade it before the day.";
        }

        return other.AllLicenses is null || other.AllLicenses == AllLicenses
            ? null
            : $"HAL server {other.Number} has other license files than this one, so what is in force may change with "
                + "a failover. Give all three the same files.";
    }
}
