using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The commands that free seats which no running client can give back: holds, named places and borrows.</summary>
internal sealed class FreeVerb(ServerFlags server, SubjectFlags subject) : Verb
{
    private readonly Option<bool> _hold = new("-freehold")
    {
        Description = "End a user's holds on a host, if the vendor allows.",
    };

    private readonly Option<bool> _place = new("-freeplace")
    {
        Description = "End the idle named place of a user or of a host, if the vendor allows.",
    };

    private readonly Option<bool> _borrow = new("-writeoff")
    {
        Description = "Write off a user's borrows on a lost machine, if the vendor allows.",
    };

    protected override Option[] Commands => [_hold, _place, _borrow];

    protected override Option[] Options => [.. server.WithPassword, subject.Vendor, subject.Features, subject.User, subject.Host];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var user = result.GetValue(subject.User);
        var host = result.GetValue(subject.Host);
        var isNamed = command == _place ? (user ?? host) is not null : user is not null && host is not null;
        if (!isNamed)
        {
            var conjunction = command == _place ? "or" : "and";
            throw CommandLine.Misuse($"{command.Name} needs -clientusername {conjunction} -clienthostname.");
        }

        var kind = command == _hold ? StuckKind.Hold : command == _place ? StuckKind.NamedPlace : StuckKind.Borrow;
        var request = new AdminRequest.Free(
            kind,
            result.GetValue(subject.Vendor) ?? "",
            subject.FeatureIn(result) ?? "",
            user ?? "",
            host ?? "");
        Console.WriteLine(await server.Control(result).RequestAsync(request));
        return 0;
    }
}
