using Seatwarden.Admin.Control;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxEndUtil;

internal sealed class ControlVerb(ServerFlags server) : Verb
{
    private const string Variable = "LMX_ADMIN_PASSWORD";

    private readonly Option<bool> _restart = new("-restartserver")
    {
        Description = "Make the server reread its configuration and licenses. Nobody is dropped.",
    };

    private readonly Option<bool> _shutdown = new("-shutdownserver") { Description = "Stop the server." };
    private readonly Option<bool> _remove = new("-removeuser") { Description = "Take a user's seats and queue places away." };
    private readonly Option<string> _user = new("-clientusername") { Description = "The user to remove.", HelpName = "user" };
    private readonly Option<string> _host = new("-clienthostname") { Description = "That user's host.", HelpName = "host" };

    private readonly Option<string> _password = new("-password")
    {
        Description = $"The server's password. Without it: -passwordfile, {Variable}, or a prompt.",
        HelpName = "password",
    };

    private readonly Option<string> _passwordFile = new("-passwordfile")
    {
        Description = "A file whose first line is the password.",
        HelpName = "file",
    };

    protected override Option[] Commands => [_restart, _shutdown, _remove];

    protected override Option[] Options => [server.Host, server.Port, _user, _host, _password, _passwordFile];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var adminCommand = ReadCommand(command, result);
        var address = server.Address(result);
        var password = result.GetValue(_password)
            ?? Secret.FromFileOrVariable(result.GetValue(_passwordFile), Variable)
            ?? Secret.Ask($"Password for {address}: ", $"-passwordfile or {Variable}");
        Console.WriteLine(await RemoteControl.RunAsync(address, password, adminCommand, ServerFlags.Timeout));
        return 0;
    }

    private AdminCommand ReadCommand(Option command, ParseResult result)
    {
        if (command != _remove)
        {
            return new AdminCommand(command == _restart ? AdminAction.Reload : AdminAction.Shutdown);
        }

        var user = MessageFields.Fit(Required(_user, command, result));
        var host = MessageFields.Fit(Required(_host, command, result));
        return new AdminCommand(AdminAction.RemoveUser, user, host);
    }
}
