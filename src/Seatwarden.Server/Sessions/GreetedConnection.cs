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
    byte[] binding)
{
    public Connection Connection => connection;

    public Session Session => session;

    /// <summary>The one shown in the handshake, which decides whose features this connection can ask for.</summary>
    public ServerCredential Credential => credential;

    public Requester Who => who;

    /// <summary>Stands for the user and machine in tickets.</summary>
    public byte[] Binding => binding;

    public string KeyOf(string featureName) => FeatureKeys.Of(credential.Vendor.Name, featureName);

    public void Reply(Message request, Message reply) => connection.Reply(request, reply);
}
