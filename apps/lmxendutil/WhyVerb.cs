using Seatwarden.Admin.Control;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxEndUtil;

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

    private readonly Option<int?> _count = CommandLine.Number("-count", "How many seats. The default is 1.", 1, int.MaxValue);

    protected override Option[] Commands => [_why];

    protected override Option[] Options =>
        [.. server.WithPassword, subject.Vendor, subject.Feature, subject.User, subject.Host, _address, _count];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var question = new WhyQuestion(
            MessageFields.Fit(result.GetValue(subject.Vendor) ?? ""),
            MessageFields.Fit(Required(subject.Feature, command, result)),
            MessageFields.Fit(Required(subject.User, command, result)),
            MessageFields.Fit(Required(subject.Host, command, result)),
            MessageFields.Fit(result.GetValue(_address) ?? ""),
            result.GetValue(_count) ?? 1);
        var address = server.Address(result);
        var verdict = await RemoteControl.WhyAsync(address, server.Password(result), question, ServerFlags.Timeout);
        Console.WriteLine(verdict.Explanation);
        return verdict.IsGranted ? 0 : 1;
    }
}
