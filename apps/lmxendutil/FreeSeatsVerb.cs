using Seatwarden.Admin.Status;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The command -licfree, which tells a scheduler how many seats its jobs could get now.</summary>
internal sealed class FreeSeatsVerb(ServerFlags server, SubjectFlags subject) : Verb
{
    private readonly Option<bool> _free = new("-licfree")
    {
        Description = "Print a line for each feature: its name, its free seats and all its seats.",
    };

    private readonly Option<bool> _elim = new("-elim") { Description = "Print the free seats as a report of an LSF ELIM." };

    protected override Option[] Commands => [_free];

    protected override Option[] Options => [server.Host, server.Port, subject.Vendor, subject.Features, _elim];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var networks = await ServerQuery.ReadAsync(server.Path(result), result.GetValue(subject.Vendor), ServerFlags.Timeout);
        if (networks[0].Message is { } failure)
        {
            await Console.Error.WriteLineAsync(failure);
            return 1;
        }

        var features = networks.SelectMany(network => network.Serving?.Features ?? []).ToList();
        var names = result.GetValue(subject.Features) ?? [];
        if (Array.Find(names, name => !features.Exists(feature => Words.Same(feature.Name, name))) is { } missing)
        {
            var suggestion = Spelling.Suggest(missing, features.Select(feature => feature.Name));
            throw new LicensingException(ReturnCode.FeatureNotFound, $"No server has {UserText.Quote(missing)}.{suggestion}");
        }

        var wanted = features.Where(feature => names.Length == 0 || names.Any(name => Words.Same(feature.Name, name)));
        CommandLine.Print(result.GetValue(_elim) ? FreeSeatsText.Elim(wanted) : FreeSeatsText.Lines(wanted));
        return 0;
    }
}
