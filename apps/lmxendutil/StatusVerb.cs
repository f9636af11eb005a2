using Seatwarden.Admin.Status;

namespace Seatwarden.Apps.LmxEndUtil;

internal sealed class StatusVerb(ServerFlags server) : Verb
{
    private readonly Option<bool> _text = new("-licstat") { Description = "Show who holds what, on a server and on this machine." };
    private readonly Option<bool> _xml = new("-licstatxml") { Description = "The same as XML." };
    private readonly Option<bool> _json = new("-licstatjson") { Description = "The same as JSON, with every detail." };
    private readonly Option<string> _vendor = new("-vendor") { Description = "Only this vendor's features.", HelpName = "name" };
    private readonly Option<bool> _network = new("-network") { Description = "Only the server's seats." };
    private readonly Option<bool> _borrow = new("-borrow") { Description = "Only this user's borrows." };
    private readonly Option<bool> _grace = new("-grace") { Description = "Only this user's grace licenses." };
    private readonly Option<bool> _trial = new("-trial") { Description = "Only this user's trials." };

    protected override Option[] Commands => [_text, _xml, _json];

    protected override Option[] Options => [server.Host, server.Port, _vendor, _network, _borrow, _grace, _trial];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var vendor = result.GetValue(_vendor);
        var network = Wants(_network) ? await ServerQuery.ReadAsync(server.Address(result), vendor, ServerFlags.Timeout) : null;
        var store = Wants(_borrow) || Wants(_grace) || Wants(_trial) ? new StoreQuery(vendor, TimeProvider.System) : null;
        var report = new StatusReport(network, Wants(_borrow) ? store!.Borrows() : null, Wants(_grace) ? store!.Graces() : null, Wants(_trial) ? store!.Trials() : null, [.. store?.Warnings ?? []]);
        CommandLine.Print(command == _xml ? StatusXml.Format(report) : command == _json ? report.ToJson() : StatusText.Format(report));

        // Readers of the XML take any stderr or exit code for a broken tool, and look at STATUS instead.
        if (command == _xml || network?.Message is not { } failure)
        {
            return 0;
        }

        await Console.Error.WriteLineAsync(failure);
        return 1;

        bool Wants(Option<bool> part) => result.GetValue(part) || !new[] { _network, _borrow, _grace, _trial }.Any(result.GetValue);
    }
}
