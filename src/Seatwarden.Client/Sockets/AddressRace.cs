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
/// <param name="port">The server's.</param>
internal sealed class AddressRace(SessionThread thread, int port) : ITicking
{
    private static readonly TimeSpan Stagger = TimeSpan.FromMilliseconds(200);

    private readonly TaskCompletionSource<(Socket, IPEndPoint)> _winner = new();
    private readonly Queue<IPAddress> _untried = new();
    private readonly HashSet<IPAddress> _seen = [];
    private readonly List<Runner> _running = [];
    private SocketException _fault = new((int)SocketError.HostNotFound);
    private IPAddress[] _remembered = [];
    private TimeSpan _nextStart;
    private bool _isLookingUp;
    private bool _isOver;

    private static TimeSpan Now => SystemTime.Instance.Monotonic();

    /// <summary>Whoever awaits it goes on within the session thread's call.</summary>
    /// <exception cref="SocketException">No address took the connection.</exception>
    public Task<(Socket Socket, IPEndPoint Server)> RunAsync(string host, HostNames names)
    {
        thread.StartTicking(this);
        if (IPAddress.TryParse(host, out var literal))
        {
            Enter([literal]);
            return _winner.Task;
        }

        // Where the host was last time is tried too if the name service is slow or down, which must cost nobody a seat.
        _isLookingUp = true;
        _remembered = names.Remembered(host);
        _nextStart = Now + Stagger;
        names.LookUp(host, found => thread.Post(() => OnLookedUp(found)));
        return _winner.Task;
    }

    public TimeSpan Tick()
    {
        if (_remembered.Length > 0 && Now >= _nextStart)
        {
            Enter(_remembered);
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
        _running.ToList().ForEach(runner => Withdraw(runner).Dispose());
    }

    private void OnLookedUp(IPAddress[] found)
    {
        _isLookingUp = false;
        Enter(found.Length > 0 ? found : _remembered);
    }

    private void Enter(IPAddress[] addresses)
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
            var runner = new Runner(this, socket, new IPEndPoint(address, port));
            BeginConnecting(runner);
            _running.Add(runner);
            thread.Watch(socket, runner);
        }
        catch (SocketException e)
        {
            socket?.Dispose();
            NoteFault(e);
        }
    }

    private static void BeginConnecting(Runner runner)
    {
        try
        {
            runner.Socket.Connect(runner.Server);
        }
        catch (SocketException e) when (e.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
        {
            // The socket becomes ready when it is known.
        }
    }

    private void OnFinished(Runner runner)
    {
        var socket = Withdraw(runner);
        if (socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is int error and not 0)
        {
            socket.Dispose();
            NoteFault(new SocketException(error));
            return;
        }

        Cancel();
        _winner.SetResult((socket, runner.Server));
    }

    // "Refused" says that the host is up and the server is not, which matters more than a missing route.
    private void NoteFault(SocketException fault)
    {
        if (_fault.SocketErrorCode != SocketError.ConnectionRefused)
        {
            _fault = fault;
        }
    }

    private Socket Withdraw(Runner runner)
    {
        _running.Remove(runner);
        thread.Unwatch(runner.Socket);
        return runner.Socket;
    }

    private sealed record Runner(AddressRace Race, Socket Socket, IPEndPoint Server) : IPolled
    {
        public bool WantsToRead => false;

        public bool WantsToWrite => true;

        public void OnReady() => Race.OnFinished(this);
    }
}
