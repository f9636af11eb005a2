using System.Net;
using System.Net.Sockets;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sockets;

/// <summary>
/// Connects to a host, on the session thread. Its addresses are tried side by side, so that a dead IPv6 route does not
/// use up the timeout.
/// </summary>
/// <param name="thread">The session thread.</param>
/// <param name="port">The server's port.</param>
internal sealed class AddressRace(SessionThread thread, int port) : ITicking
{
    private static readonly TimeSpan Stagger = TimeSpan.FromMilliseconds(200);

    private readonly TaskCompletionSource<(Socket, IPEndPoint)> _winner = new();
    private readonly Queue<IPAddress> _untried = new();
    private readonly HashSet<IPAddress> _seen = [];
    private readonly List<Attempt> _running = [];
    private SocketException _fault = new((int)SocketError.HostNotFound);
    private IPAddress[] _remembered = [];
    private TimeSpan _nextStart;
    private bool _isLookingUp;
    private bool _isOver;

    public bool HasNothingToTry => _isLookingUp && _seen.Count + _remembered.Length == 0;

    private static TimeSpan Now => SystemTime.Instance.Monotonic();

    /// <summary>
    /// Completes with the first socket that connects. The awaiting code continues inline, on the session thread.
    /// </summary>
    /// <exception cref="SocketException">No address took the connection.</exception>
    public Task<(Socket Socket, IPEndPoint Server)> RunAsync(string host, HostNames names)
    {
        thread.StartTicking(this);
        if (IPAddress.TryParse(host, out var literal))
        {
            AddCandidates([literal]);
            return _winner.Task;
        }

        // If the name service is slow or down, the host's last known addresses are tried too, so that its outage costs no seat.
        _isLookingUp = true;
        _remembered = names.Remembered(host);
        _nextStart = Now + Stagger;
        names.LookUp(host, (found, fault) => thread.Post(() => OnLookedUp(found, fault)));
        return _winner.Task;
    }

    public TimeSpan Tick()
    {
        if (_remembered.Length > 0 && Now >= _nextStart)
        {
            AddCandidates(_remembered);
        }

        while (!_isOver && _untried.Count > 0 && (_running.Count == 0 || Now >= _nextStart))
        {
            _nextStart = Now + Stagger;
            Start(_untried.Dequeue());
        }

        if (!_isOver && !_isLookingUp && _untried.Count + _running.Count == 0)
        {
            Cancel();
            _winner.SetException(_fault);
        }

        return _untried.Count + _remembered.Length > 0 ? _nextStart - Now : TimeSpan.MaxValue;
    }

    public void Cancel()
    {
        _isOver = true;
        thread.StopTicking(this);
        _running.ToList().ForEach(attempt => Withdraw(attempt).Dispose());
    }

    private void OnLookedUp(IPAddress[] found, SocketException? fault)
    {
        _isLookingUp = false;
        if (fault is not null && _seen.Count == 0)
        {
            _fault = fault;
        }

        AddCandidates(found.Length > 0 ? found : _remembered);
    }

    private void AddCandidates(IPAddress[] addresses)
    {
        _remembered = [];
        foreach (var address in addresses.Where(_seen.Add))
        {
            _untried.Enqueue(address);
        }
    }

    private void Start(IPAddress address)
    {
        Socket? socket = null;
        try
        {
            socket = NonBlockingSocket.Open(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.NoDelay = true;
            var attempt = new Attempt(this, socket, new IPEndPoint(address, port));
            BeginConnecting(attempt);
            _running.Add(attempt);
            thread.Watch(socket, attempt);
        }
        catch (SocketException e)
        {
            socket?.Dispose();
            NoteFault(e);
        }
    }

    private static void BeginConnecting(Attempt attempt)
    {
        try
        {
            attempt.Socket.Connect(attempt.Server);
        }
        catch (SocketException e) when (e.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
        {
            // Expected of a non-blocking socket. The poll reports it as ready once the outcome is known.
        }
    }

    private void OnFinished(Attempt attempt)
    {
        var socket = Withdraw(attempt);
        if (socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is int error and not 0)
        {
            socket.Dispose();
            NoteFault(new SocketException(error));
            return;
        }

        Cancel();
        _winner.SetResult((socket, attempt.Server));
    }

    // "Refused" says that the host is up and the server is not, which matters more than a missing route.
    private void NoteFault(SocketException fault)
    {
        if (_fault.SocketErrorCode != SocketError.ConnectionRefused)
        {
            _fault = fault;
        }
    }

    private Socket Withdraw(Attempt attempt)
    {
        _running.Remove(attempt);
        thread.Unwatch(attempt.Socket);
        return attempt.Socket;
    }

    private sealed record Attempt(AddressRace Race, Socket Socket, IPEndPoint Server) : IPolled
    {
        public bool WantsToRead => false;

        public bool WantsToWrite => true;

        public void OnReady() => Race.OnFinished(this);
    }
}
