using Seatwarden.Admin.Status;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The -licstat commands, which show a server's seats and this user's borrows, grace licenses and trials.</summary>
internal sealed class StatusVerb(ServerFlags server, SubjectFlags subject) : Verb
{
    private readonly Option<bool> _text = new("-licstat")
    {
        Description = "Show who holds what, on a server and on this machine.",
    };

    private readonly Option<bool> _xml = new("-licstatxml") { Description = "The same as XML." };
    private readonly Option<bool> _json = new("-licstatjson") { Description = "The same as JSON, with every detail." };
    private readonly Option<string> _user = new("-user") { Description = "Only this user, on the server.", HelpName = "user" };
    private readonly Option<bool> _ids = new("-ids") { Description = "Also the id of each checkout, for -removeuser." };
    private readonly Option<bool> _network = new("-network") { Description = "Only the server's seats." };
    private readonly Option<bool> _borrow = new("-borrow") { Description = "Only this user's borrows." };
    private readonly Option<bool> _grace = new("-grace") { Description = "Only this user's grace licenses." };
    private readonly Option<bool> _trial = new("-trial") { Description = "Only this user's trials." };

    protected override Option[] Commands => [_text, _xml, _json];

    protected override Option[] Options =>
        [.. server.WithPassword, subject.Vendor, subject.Features, _user, _ids, _network, _borrow, _grace, _trial];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var filter = new StatusFilter(subject.FeatureIn(result), result.GetValue(_user));
        var report = filter.Apply(await QueryAsync(result));
        if (command == _xml)
        {
            // Programs that read the XML treat any stderr output or nonzero exit code as a broken tool. They find errors in
            // STATUS.
            CommandLine.Print(StatusXml.Format(report));
            return 0;
        }

        CommandLine.Print(command == _json ? report.ToJson() : StatusText.Format(report, result.GetValue(_ids)));
        foreach (var failed in report.Networks.Where(network => network.Message is not null))
        {
            await Console.Error.WriteLineAsync(report.Networks.Length > 1 ? $"{failed.Path}: {failed.Message}" : failed.Message);
        }

        // Servers that serve are listed first.
        return report.Network?.Message is null ? 0 : 1;
    }

    private async Task<StatusReport> QueryAsync(ParseResult result)
    {
        Option<bool>[] parts = [_network, _borrow, _grace, _trial];

        // With -user, show only the server's seats by default, since borrows, grace and trials are those of whoever runs the
        // command.
        var usual = result.GetValue(_user) is null ? parts : [_network];
        var wanted = parts.Any(result.GetValue) ? Array.FindAll(parts, result.GetValue) : usual;
        var vendor = result.GetValue(subject.Vendor);
        var password = server.GivenPassword(result);
        var networks = wanted.Contains(_network)
            ? await ServerQuery.ReadAsync(server.Path(result), vendor, ServerFlags.Timeout, password: password)
            : [];
        var report = new StatusReport(networks.FirstOrDefault(), null, null, null, [])
        {
            OtherNetworks = networks.Length > 1 ? networks[1..] : null,
        };
        if (wanted.All(part => part == _network))
        {
            return report;
        }

        var store = new StoreQuery(vendor, TimeProvider.System);
        return report with
        {
            Borrow = wanted.Contains(_borrow) ? store.Borrows() : null,
            Grace = wanted.Contains(_grace) ? store.Graces() : null,
            Trial = wanted.Contains(_trial) ? store.Trials() : null,
            Warnings = [.. store.Warnings],
        };
    }
}
