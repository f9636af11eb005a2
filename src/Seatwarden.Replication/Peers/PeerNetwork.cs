using Seatwarden.Configuration;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Signing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Replication.Peers;

/// <summary>
/// Connections between the members, on the ordinary port. Both ends must show the very same credential in the TLS
/// handshake, which keeps out every other site of the same vendor.
/// </summary>
internal sealed class PeerNetwork(Setup setup, int self, ServerLog log) : IDisposable
{
    /// <summary>The TLS server name that members ask for. No vendor's name has a dot, so no client asks for this one.</summary>
    public const string ServerName = "hal.seatwarden";
    public const int MaxFrame = 512 * 1024 * 1024;

    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(2);

    private static readonly LicenseError OtherCredential = new(
        ReturnCode.BadConfiguration,
        "it has another server credential; all three need a copy of the same *.credential file");

    private readonly ServerAddress[] _addresses = [.. setup.Config.HalServers.OfType<ServerAddress>()];
    private readonly HashSet<Stream> _open = [];
    private volatile PeerIdentity _identity = new(setup, self);

    public int Self => self;

    public ServerCredential Credential => _identity.Credential;

    public IEnumerable<int> Others => Enumerable.Range(1, 3).Where(number => number != self);

    public ServerAddress AddressOf(int number) => _addresses[number - 1];

    /// <summary>
    /// Takes the setup of a reload. If the licenses or the credential have changed, every connection is closed, so that the
    /// members compare them again.
    /// </summary>
    public void Adopt(Setup next)
    {
        var before = _identity;
        var after = new PeerIdentity(next, self);
        var hasOtherLicenses = before.AllLicenses != after.AllLicenses || !before.FixedIds.ToHashSet().SetEquals(after.FixedIds);
        if (hasOtherLicenses || !before.Credential.Certificate.Is(after.Credential.Certificate))
        {
            _identity = after;
            Dispose();
        }
        else if (!before.UniqueIds.SequenceEqual(after.UniqueIds))
        {
            // Only a subscription was refreshed. Keep the connections, since closing them could cause a failover.
            _identity = after;
        }
    }

    /// <exception cref="ConnectionException">
    /// The peer cannot be reached, or does not match this member (BadConfiguration).
    /// </exception>
    public async Task<Stream> DialAsync(int peer, PeerChannel channel, CancellationToken cancellation)
    {
        var identity = _identity;
        var own = identity.Credential;
        var handshake = new ClientHandshake(ServerName, shown => shown.Is(own.Certificate) ? null : OtherCredential, own);
        var stream = await TlsDialer.ConnectAsync(AddressOf(peer), handshake, ConnectTimeout, cancellation);
        try
        {
            var other = await IntroduceAsync(stream, identity, channel, cancellation);
            if (identity.Introduction.Objection(other, dialled: peer) is { } objection)
            {
                throw new ConnectionException(new(ReturnCode.BadConfiguration, objection));
            }

            return stream;
        }
        catch (Exception e)
        {
            Close(stream);
            throw e as ConnectionException ?? new(new(ReturnCode.NetworkError, "It did not introduce itself as a HAL server."));
        }
    }

    /// <returns>
    /// The peer's introduction, or null if it does not match. Either way the caller must call <see cref="Close"/>.
    /// </returns>
    public async Task<Introduction?> AcceptAsync(Stream stream)
    {
        var identity = _identity;
        var other = await IntroduceAsync(stream, identity, default, CancellationToken.None);
        return identity.Introduction.Objection(other) is null ? other : null;
    }

    public void Close(Stream stream)
    {
        lock (_open)
        {
            _open.Remove(stream);
        }

        stream.Dispose();
    }

    public void Dispose()
    {
        lock (_open)
        {
            _open.ToList().ForEach(Close);
        }
    }

    private async Task<Introduction> IntroduceAsync(
        Stream stream,
        PeerIdentity identity,
        PeerChannel channel,
        CancellationToken cancellation)
    {
        lock (_open)
        {
            if (identity != _identity)
            {
                throw new IOException("A reload came in between.");
            }

            _open.Add(stream);
        }

        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(ConnectTimeout);
        await stream.WriteAsync(Frames.Encode((identity.Introduction with { Channel = channel }).Write), deadline.Token);
        var answer = await Frames.ReadAsync(stream, Frames.MaxToServer, deadline.Token);
        var other = BinaryFields.Decode(answer ?? throw new EndOfStreamException(), Introduction.Read);
        identity.Hear(other, log);
        return other;
    }
}
