using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

internal enum Hangup
{
    Close,
    Reset,
}

/// <summary>One end of a connection, and what is on its way there.</summary>
internal interface IConnectionEnd
{
    void OnMessage(Message message);

    void OnHangup(Hangup how);
}

/// <summary>One direction of a TCP connection: in order, late at times, and silent while its path is down.</summary>
internal sealed class Direction(Scheduler scheduler, NetworkPath path)
{
    private readonly Queue<Action> _inFlight = new();
    private bool _isCut;

    public IConnectionEnd Receiver { get; set; }

    public bool IsOpen => !_isCut;

    public void Send(Message message)
    {
        var bytes = MessageCodec.Encode(message);
        Carry(() => Receiver.OnMessage(MessageCodec.Decode(bytes[4..])));
    }

    /// <summary>Hangs up. The receiver learns of that after all that was sent before.</summary>
    public void Hang(Hangup how)
    {
        Carry(() => Receiver.OnHangup(path.PassOn(how)));
        _isCut = true;
    }

    /// <summary>Nothing more arrives, and nobody is told.</summary>
    public void Silence()
    {
        _inFlight.Clear();
        _isCut = true;
    }

    /// <summary>Something on the path hangs up on the receiver, in the sender's name.</summary>
    public void Forge(Hangup how)
    {
        Silence();
        scheduler.After(path.Delay(), () => Receiver.OnHangup(how));
    }

    private void Carry(Action arrival)
    {
        if (!_isCut)
        {
            _inFlight.Enqueue(arrival);
            scheduler.After(path.Delay(), Deliver);
        }
    }

    private void Deliver()
    {
        if (path.IsDown)
        {
            scheduler.At(path.UpAgainAt + path.Delay(), Deliver);
        }
        else if (_inFlight.TryDequeue(out var arrival))
        {
            arrival();
        }
    }
}

/// <summary>A TCP connection between a client and a server.</summary>
internal sealed class SimulatedConnection(Scheduler scheduler, NetworkPath path, string name)
{
    public Direction ToServer { get; } = new(scheduler, path);

    public Direction ToClient { get; } = new(scheduler, path);

    /// <summary>The serving term in which the server has welcomed the client; 0 until then.</summary>
    public long ServingTerm { get; set; }

    public string ClientsRoute => name;

    public string ServersRoute { get; } = path.ChangesAddresses ? $"{name} by way of a proxy" : name;

    public bool IsOpen => ToServer.IsOpen || ToClient.IsOpen;
}
