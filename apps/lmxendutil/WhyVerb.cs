using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The command -why, which asks a server whether a user would get a feature, and which rule decides.</summary>
internal sealed class WhyVerb(ServerFlags server, SubjectFlags subject) : Verb
{
    private readonly Option<bool> _why = new("-why")
    {
        Description = "Say whether a user on a host would get a feature now, and which line decides. It takes no seat.",
    };

    private readonly Option<string> _address = new("-clientaddress")
    {
        Description = "That host's address, as the server sees it.",
        HelpName = "address",
    };

    private readonly Option<string> _project = new("-project")
    {
        Description = "The project that the user works for.",
        HelpName = "name",
    };

    protected override Option[] Commands => [_why];

    protected override Option[] Options =>
    [
        .. server.WithPassword, subject.Vendor, subject.Features, subject.Version, subject.User, subject.Host, _address,
        subject.Count, _project,
    ];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var question = new AdminRequest.Why(
            result.GetValue(subject.Vendor) ?? "",
            subject.FeatureIn(result) ?? throw CommandLine.Misuse("-why needs -feature."),
            Required(subject.User, command, result),
            Required(subject.Host, command, result),
            result.GetValue(_address) ?? "",
            result.GetValue(subject.Count) ?? 1)
        {
            Version = subject.VersionIn(result),
            Project = result.GetValue(_project) ?? "",
        };
        var verdict = await server.Control(result).WhyAsync(question);
        Console.WriteLine(verdict.Explanation);
        return verdict.IsGranted ? 0 : 1;
    }
}
