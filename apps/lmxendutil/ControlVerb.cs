using Seatwarden.Licensing;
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
    private readonly Option<bool> _remove = new("-removeuser")
    {
        Description = "Take a user's seats away and end their waits: all of them, or those of a -feature, or one -checkout.",
    };

    private readonly Option<long?> _checkout = new("-checkout")
    {
        Description = "Only this checkout, as -licstat -ids shows it.",
        HelpName = "id",
    };

    private readonly Option<bool> _endWait = new("-endwait")
    {
        Description = "Free the seats that the server holds back after a loss of state, if nobody else will come back.",
    };

    protected override Option[] Commands => [_restart, _shutdown, _remove, _endWait];

    protected override Option[] Options =>
        [.. server.WithPassword, subject.User, subject.Host, subject.Vendor, subject.Features, _checkout];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        RefuseAny(command == _remove ? [] : [subject.Vendor, subject.Features, _checkout], command, result);
        if (command == _endWait || command == _remove)
        {
            Message request = command == _remove ? ReadRemoval(result) : new AdminRequest.EndWait();
            Console.WriteLine(await server.Control(result).RequestOfAllAsync(request));
            return 0;
        }

        var path = server.Path(result);
        if (command == _shutdown && path.Length > 1)
        {
            throw CommandLine.Misuse($"-shutdownserver stops one server, and the path has {path.Length}. Name one with -host.");
        }

        var control = server.Control(result);
        var action = new AdminCommand(command == _restart ? AdminAction.Reload : AdminAction.Shutdown);
        var exitCode = 0;
        foreach (var address in path)
        {
            try
            {
                Console.WriteLine($"{(path.Length > 1 ? $"{address}: " : "")}{await control.RunAtAsync(address, action)}");
            }
            catch (LicensingException e)
            {
                await Console.Error.WriteLineAsync(e.Error.ToString());
                exitCode = 1;
            }
        }

        return exitCode;
    }

    private AdminCommand ReadRemoval(ParseResult result) => new(
        AdminAction.RemoveUser,
        MessageFields.Fit(Required(subject.User, _remove, result)),
        MessageFields.Fit(Required(subject.Host, _remove, result)))
    {
        Vendor = result.GetValue(subject.Vendor) ?? "",
        Feature = subject.FeatureIn(result) ?? "",
        CheckoutId = result.GetValue(_checkout) switch
        {
            < 1 => throw CommandLine.Misuse("-checkout needs an id that -licstat -ids shows."),
            var id => id ?? 0,
        },
    };
}
