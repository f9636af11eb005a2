using System.Collections.Concurrent;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal.Peers;

/// <summary>What this member shows its peers: its credential and its licenses, as of the last reload.</summary>
internal sealed class PeerIdentity(Setup setup, int self)
{
    private readonly LicenseHashes _licenses = new(setup.Catalog);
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

    // With several vendors, all three choose the same one.
    public SslStreamCertificateContext Context { get; } =
        Tls.ContextOf(setup.Credentials.OrderBy(credential => credential.Vendor.Name, StringComparer.Ordinal).First());

    public X509Certificate2 Certificate => Context.TargetCertificate;

    public void Hear(Introduction other, ServerLog log)
    {
        if (other.AllLicenses is null && _licenses.OfRelease1OnAnyDay.Contains(other.Licenses))
        {
            _hashOfRelease1Peer = other.Licenses;
        }

        var differs = other.AllLicenses is { } theirs && theirs != AllLicenses && other.Licenses == Introduction.Licenses;
        if (differs && _warnedOf.TryAdd(other.Number, true))
        {
            log.Warn(
                $"HAL server {other.Number} has other license files than this one, so what is in force may change with "
                + "a failover. Give all three the same files, and reload each.");
        }
    }
}
