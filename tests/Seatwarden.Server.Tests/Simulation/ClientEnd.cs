using System.Net.Sockets;
using Seatwarden.Client.Sessions;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

/// <summary>A client's end of a connection, from the moment that it dials.</summary>
internal sealed class ClientEnd(ClientProcess client, ServerAddress server, IConnectionListener listener)
    : IServerConnection, IConnectionEnd
{
    private readonly Dictionary<long, TimeSpan> _renewalsAsked = [];
    private SimulatedConnection _connection;

    public ServerAddress Server => server;

    public bool IsLookingUp => false;

    public string Route => _connection.ClientsRoute;

    public bool IsGivenUp { get; private set; }

    public void OnConnected(SimulatedConnection connection)
    {
        _connection = connection;
        connection.ToClient.Receiver = this;
        Tell(() => listener.OnOpened(this));
    }

    public void OnRefused() => Tell(() =>
        listener.OnEnded(this, ConnectionException.From(new SocketException((int)SocketError.ConnectionRefused))));

    public void OnMessage(Message message) => Tell(() =>
    {
        var seconds = (message as Message.Welcome)?.TimeoutSeconds ?? (message as Message.Pong)?.TimeoutSeconds;
        if (seconds is { } promised && _renewalsAsked.Remove(message.Number, out var asked))
        {
            client.PromisedUntil = asked + TimeSpan.FromSeconds(promised);
        }

        client.NoteGrants(message, _connection.ServingTerm);
        client.Bundle?.Hear(message, _connection);
        listener.OnMessage(this, message);
        client.TakeReplies(_connection.ServingTerm);
    });

    public void OnHangup(Hangup how) => Tell(() => listener.OnEnded(this, ConnectionException.From(new IOException())));

    public string Site => null;

    public void Send(Message message)
    {
        if (message is Message.Hello or Message.Ping)
        {
            _renewalsAsked[message.Number] = client.Now;
        }

        client.Bundle?.HearSent(message);
        _connection.ToServer.Send(message);
    }

    public void Reset() => Hang(Hangup.Reset);

    public void Close() => Hang(Hangup.Close);

    /// <param name="how">Null when the machine has lost its power.</param>
    public void Hang(Hangup? how)
    {
        IsGivenUp = true;
        if (how is { } hangup)
        {
            _connection?.ToServer.Hang(hangup);
        }
        else
        {
            _connection?.ToServer.Silence();
        }
    }

    private void Tell(Action news) => client.Do(() =>
    {
        if (!IsGivenUp)
        {
            news();
        }
    });
}
