using System.Collections.Concurrent;
using Seatwarden.Configuration;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>A connection whose Hello was accepted, so that it is known whose it is.</summary>
internal sealed class GreetedConnection(
    Connection connection,
    Session session,
    ServerCredential credential,
    Requester who,
    Message.Hello hello)
{
    // Most clients never wait, and an empty queue takes a kilobyte.
    private ConcurrentQueue<EntryId>? _unconfirmedGrants;

    public Connection Connection => connection;

    public Session Session => session;

    /// <summary>The one shown in the handshake, which decides whose features this connection can ask for.</summary>
    public ServerCredential Credential => credential;

    public Requester Who => who;

    /// <summary>Stands for the user and machine in tickets.</summary>
    public byte[] Binding { get; } = hello.Binding;

    /// <summary>The checkouts that the application has on a running lease.</summary>
    public long[] Held { get; } = hello.Details.Held;

    /// <summary>Grants that were pushed to it. They count as received once it is heard from again.</summary>
    public ConcurrentQueue<EntryId> UnconfirmedGrants => LazyInitializer.EnsureInitialized(ref _unconfirmedGrants);

    public bool ConfirmsGrants { get; } = hello.Details.ConfirmsGrants;

    public bool HasUnconfirmedGrants => Volatile.Read(ref _unconfirmedGrants) is { IsEmpty: false };

    /// <summary>Whether both ends see the same addresses and ports, so that no proxy is known to stand between them.</summary>
    private bool IsDirect { get; } = hello.Details.Route == connection.Route;

    /// <summary>
    /// Whether the way that the connection has ended shows that the client's process is dead. A living client resets a connection
    /// that it gives up, so an orderly close comes from its operating system, or else from a proxy. A proxy that keeps addresses
    /// and ports looks like a direct line, so by default only loopback is trusted.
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
