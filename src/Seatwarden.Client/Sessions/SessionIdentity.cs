using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>Builds a session's Hello messages, from its user, its machine and the latest receipt from the server.</summary>
internal sealed class SessionIdentity(ClientContext context, Guid token)
{
    private readonly string _machine = context.Options.Machine.Instance();
    private readonly string _fullHost = MessageFields.Fit(context.Options.Machine.FullHost());
    private readonly string _jobPath = context.Settings.JobPath;
    private readonly Message.Hello _hello = new(
        token,
        Attempt: 0,
        MessageFields.Fit(context.Options.Machine.User),
        MessageFields.Fit(context.Options.Machine.Host),
        context.Settings.Project,
        context.Store.Binding,
        Keep: []);

    private long _attempt;
    private byte[] _receipt = [];

    public void Hear(Message message)
    {
        if (message is Message.WithReceipt { Receipt: [_, ..] receipt })
        {
            _receipt = receipt;
        }
    }

    public Message.Hello NextHello(IServerConnection connection, PendingRequests pending) => _hello with
    {
        Attempt = ++_attempt,
        Keep = pending.CountsToKeep,
        Details = new(_machine, connection.Route, pending.LastNumber)
        {
            Receipt = _receipt,
            Held = pending.Held,
            FullHost = _fullHost,
            NeverHeld = pending.NeverHeld,
            Paused = context.Options.PausesWhenLost ? pending.Lost : [],
            TidiesUp = context.Options.TidiesUp,
            JobPath = _jobPath,
        },
    };
}
