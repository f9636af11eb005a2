using System.Collections.Concurrent;
using Seatwarden.Configuration;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>A connection whose Hello was accepted, with the session and the user that it belongs to.</summary>
internal sealed class GreetedConnection(
    Connection connection,
    Session session,
    ServerCredential credential,
    Requester who,
    Message.Hello hello)
{
    // Created on demand, because most clients never queue, and an empty ConcurrentQueue takes a kilobyte.
    private ConcurrentQueue<EntryId>? _unconfirmedGrants;

    public Connection Connection => connection;

    public Session Session => session;

    /// <summary>The credential that the server showed in the handshake. It decides which vendor's features are served.</summary>
    public ServerCredential Credential => credential;

    public Requester Who => who;

    /// <summary>The value that binds a ticket to this user and machine.</summary>
    public byte[] Binding { get; } = hello.Binding;

    /// <summary>The numbers of the checkouts that the application held on a running lease when it sent its Hello.</summary>
    public long[] Held { get; } = hello.Details.Held;

    /// <summary>Grants from the queue that were pushed to the client. They count as received at its next request.</summary>
    public ConcurrentQueue<EntryId> UnconfirmedGrants => LazyInitializer.EnsureInitialized(ref _unconfirmedGrants);

    public bool ConfirmsGrants { get; } = hello.Details.ConfirmsGrants;

    public bool HasUnconfirmedGrants => Volatile.Read(ref _unconfirmedGrants) is { IsEmpty: false };

    /// <summary>Whether both ends see the same addresses and ports, so that no proxy is known to stand between them.</summary>
    private bool IsDirect { get; } = hello.Details.Route == connection.Route;

    /// <summary>
    /// Whether the way that the connection ended shows that the client's process is dead. A living client resets a connection
    /// that it gives up, so an orderly close comes from its operating system, or else from a proxy. A proxy that keeps addresses
    /// and ports looks like a direct connection, so by default only loopback is trusted.
    /// </summary>
    public bool ProvesDeath(FastRelease rule) => IsDirect && connection.Ending == Ending.ClosedInOrder && rule switch
    {
        FastRelease.On => true,
        FastRelease.Loopback => Route.IsWithinOneSystem(connection.Route),
        _ => false,
    };

    public string KeyOf(string featureName) => FeatureKeys.Of(credential.Vendor.Name, featureName);

    public void Reply(Message request, Message reply) => connection.Reply(request, reply);
}
