using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The commands by which a scheduler reserves seats for a job, and ends the reservation.</summary>
internal sealed class ReserveVerb(ServerFlags server, SubjectFlags subject) : Verb
{
    private readonly Option<bool> _reserve = new("-reserve")
    {
        Description = "Set seats aside for a job, and print the token that it needs in LMX_RESERVATION.",
    };

    private readonly Option<string> _unreserve = new("-unreserve")
    {
        Description = "End a reservation. With - for the token, it is taken from LMX_RESERVATION.",
        HelpName = "token",
    };

    private readonly Option<int?> _minutes =
        CommandLine.Number("-minutes", "When the reservation lapses.", 1, AdminRequest.Reserve.MaxMinutes);

    protected override Option[] Commands => [_reserve, _unreserve];

    protected override Option[] Options =>
        [.. server.WithPassword, subject.Vendor, subject.Feature, subject.Version, subject.Count, _minutes];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        Console.WriteLine(command == _reserve ? await ReserveAsync(result) : await UnreserveAsync(result));
        return 0;
    }

    private async Task<string> ReserveAsync(ParseResult result)
    {
        var token = ReservationToken.New();
        var request = new AdminRequest.Reserve(
            ReservationToken.IdOf(token),
            result.GetValue(subject.Vendor) ?? "",
            Required(subject.Feature, _reserve, result),
            result.GetValue(subject.Count) ?? 1,
            result.GetValue(_minutes) ?? throw CommandLine.Misuse("-reserve needs -minutes."))
        {
            Version = subject.VersionIn(result),
        };
        await server.RequestAsync(result, request);
        return token;
    }

    private async Task<string> UnreserveAsync(ParseResult result)
    {
        var given = result.GetRequiredValue(_unreserve);
        var tokens = Words.Split((given == "-" ? Environment.GetEnvironmentVariable("LMX_RESERVATION") ?? "" : given).Trim());
        if (tokens.Length == 0 || !tokens.All(ReservationToken.IsWellFormed))
        {
            throw CommandLine.Misuse("That is no token. -reserve prints one of 32 hexadecimal digits.");
        }

        List<string> answers = [];
        foreach (var token in tokens)
        {
            answers.Add(await server.RequestAsync(result, new AdminRequest.Unreserve(ReservationToken.IdOf(token))));
        }

        return string.Join(Environment.NewLine, answers);
    }
}
