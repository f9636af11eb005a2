using Seatwarden.Licensing.Time;

namespace Seatwarden.Server.Tests;

internal enum PathKind
{
    /// <summary>The client runs on the server's own system.</summary>
    Loopback,
    Direct,

    /// <summary>Has connections of its own on either side, and closes them as it likes.</summary>
    Proxy,

    /// <summary>A proxy that keeps addresses, behind which a site must not set FAST_RELEASE = ON.</summary>
    TransparentProxy,
}

/// <summary>What lies between one client machine and the servers.</summary>
internal sealed class NetworkPath(Scheduler scheduler, PathKind kind)
{
    private readonly List<SimulatedConnection> _connections = [];
    private TimeSpan _rejectsUntil;
    private TimeSpan _slowUntil;
    private int _connectionsEver;

    public bool IsProxy => kind is PathKind.Proxy or PathKind.TransparentProxy;

    public bool ChangesAddresses => kind == PathKind.Proxy;

    public TimeSpan UpAgainAt { get; private set; }

    public bool IsDown => scheduler.Now < UpAgainAt;

    public bool Rejects => scheduler.Now < _rejectsUntil;

    public List<SimulatedConnection> OpenConnections
    {
        get
        {
            _connections.RemoveAll(connection => !connection.IsOpen);
            return [.. _connections];
        }
    }

    public TimeSpan Delay() => scheduler.Now < _slowUntil ? scheduler.Seconds(0.1, 1.5) : scheduler.Seconds(0.0002, 0.02);

    public SimulatedConnection NewConnection()
    {
        var boot = kind == PathKind.Loopback ? " same-boot" : "";
        var connection = new SimulatedConnection(scheduler, this, $"connection {++_connectionsEver}{boot}");
        _connections.Add(connection);
        return connection;
    }

    /// <summary>A proxy closes the one side in order, however the other has ended.</summary>
    public Hangup PassOn(Hangup how) => IsProxy ? Hangup.Close : how;

    public void Drop(TimeSpan span) => UpAgainAt = MonotonicTime.Max(UpAgainAt, scheduler.Now + span);

    public void Slow(TimeSpan span) => _slowUntil = MonotonicTime.Max(_slowUntil, scheduler.Now + span);

    /// <summary>A firewall that rejects, or a forwarder that is down.</summary>
    public void Reject(TimeSpan span)
    {
        _rejectsUntil = MonotonicTime.Max(_rejectsUntil, scheduler.Now + span);
        foreach (var connection in OpenConnections)
        {
            connection.ToClient.Forge(PassOn(Hangup.Reset));
            connection.ToServer.Forge(PassOn(Hangup.Reset));
        }
    }
}
