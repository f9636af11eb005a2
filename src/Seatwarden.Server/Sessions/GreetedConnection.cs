using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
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
    public Connection Connection => connection;

    public Session Session => session;

    /// <summary>The one shown in the handshake, which decides whose features this connection can ask for.</summary>
    public ServerCredential Credential => credential;

    public Requester Who => who;

    /// <summary>Stands for the user and machine in tickets.</summary>
    public byte[] Binding { get; } = hello.Binding;

    public bool IsRelease1 { get; } = hello.Details is null;

    /// <summary>The checkouts that the application has on a running lease. Release 1.0 lists those that it wants too.</summary>
    public long[] Held { get; } =
        hello.Details?.Held ?? (hello.Attempt > 1 ? [.. hello.Keep.Select(holding => holding.Seat)] : []);

    /// <summary>Whether both ends see the same addresses and ports, so that nothing stands between them.</summary>
    public bool IsDirect { get; } = hello.Details is { } details && details.Route == connection.Route;

    public string KeyOf(string featureName) => FeatureKeys.Of(credential.Vendor.Name, featureName);

    public void Reply(Message request, Message reply) => connection.Reply(request, reply);
}
