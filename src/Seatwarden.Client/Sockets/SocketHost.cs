using System.Net.Sockets;
using Seatwarden.Client.Sessions;
using Seatwarden.Client.Threads;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sockets;

/// <summary>Runs one session on a session thread, with real sockets.</summary>
internal sealed class SocketHost : ISessionHost, ITicking
{
    private static readonly TimeSpan WhileSuspended = TimeSpan.FromMilliseconds(100);

    private readonly ClientContext _context;
    private readonly string _boot;
    private readonly HostNames _names = new();
    private readonly SessionThread _thread;

    /// <exception cref="LicensingException">A setting is wrong, or the process can open no more files.</exception>
    public SocketHost(ClientContext context, ServerAddress[] servers, Guid token)
    {
        _context = context;
        _boot = context.Options.Machine.Boot();
        Session = new ClientSession(context, this, servers, token);
        try
        {
            _thread = SessionThread.Join();
        }
        catch (SocketException e)
        {
            throw new LicensingException(ReturnCode.NoNetwork, $"No socket could be opened: {e.Message}.");
        }

        _thread.Post(() => _thread.StartTicking(this));
    }

    /// <summary>The hosted session. Other threads must call its methods through <see cref="Post"/>.</summary>
    public ClientSession Session { get; }

    public Random Random => Random.Shared;

    public void Post(Action action) => _thread.Post(action);

    public IServerConnection Dial(ServerAddress server, IConnectionListener listener)
    {
        var connection = new SocketConnection(_thread, server, _context, listener);
        _ = connection.ConnectAsync(_names, _boot);
        return connection;
    }

    public void RunInBackground(Func<Action> work) => DedicatedThread.Run("Seatwarden errand", () => Post(work()));

    public TimeSpan Tick()
    {
        if (_context.Options.IsSuspended())
        {
            return WhileSuspended;
        }

        var next = Session.Tick();
        if (Session.State is SessionState.Closed)
        {
            _thread.StopTicking(this);
            _thread.Leave();
            return TimeSpan.Zero;
        }

        return next - _context.Time.Monotonic();
    }
}
