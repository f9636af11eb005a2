using Seatwarden.Admin.Control;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The commands that control a running server: reload, stop, remove a user, and free held-back seats.</summary>
internal sealed class ControlVerb(ServerFlags server, SubjectFlags subject) : Verb
{
    private readonly Option<bool> _restart = new("-restartserver")
    {
        Description = "Make the server reread its configuration and licenses. Nobody is dropped.",
    };

    private readonly Option<bool> _shutdown = new("-shutdownserver") { Description = "Stop the server." };
    private readonly Option<bool> _remove = new("-removeuser") { Description = "Take a user's seats away, and end their waits." };

    private readonly Option<bool> _endWait = new("-endwait")
    {
        Description = "Free the seats that the server holds back after a loss of state, if nobody else will come back.",
    };

    protected override Option[] Commands => [_restart, _shutdown, _remove, _endWait];

    protected override Option[] Options => [.. server.WithPassword, subject.User, subject.Host];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        if (command == _endWait)
        {
            Console.WriteLine(await server.RequestAsync(result, new AdminRequest.EndWait()));
            return 0;
        }

        var adminCommand = ReadCommand(command, result);
        var address = server.Address(result);
        var password = server.Password(result);
        Console.WriteLine(await RemoteControl.RunAsync(address, password, adminCommand, ServerFlags.Timeout));
        return 0;
    }

    private AdminCommand ReadCommand(Option command, ParseResult result)
    {
        if (command != _remove)
        {
            return new AdminCommand(command == _restart ? AdminAction.Reload : AdminAction.Shutdown);
        }

        var user = MessageFields.Fit(Required(subject.User, command, result));
        var host = MessageFields.Fit(Required(subject.Host, command, result));
        return new AdminCommand(AdminAction.RemoveUser, user, host);
    }
}
