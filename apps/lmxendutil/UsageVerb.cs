using Seatwarden.Admin.Reports;
using Seatwarden.Licensing;

namespace Seatwarden.Apps.LmxEndUtil;

internal sealed class UsageVerb : Verb
{
    private readonly Option<string> _read = new("-readusagedb") { Description = "Print a usage database and verify it. Exits 1 if it was tampered with.", HelpName = "file" };
    private readonly Option<string> _vendorKey = new("-vendorkey") { Description = "With -readusagedb: also check that it comes from this vendor's server.", HelpName = "file" };

    protected override Option[] Commands => [_read];

    protected override Option[] Options => [_vendorKey];

    protected override Task<int> RunAsync(Option command, ParseResult result)
    {
        // When the rows themselves go to the terminal, they are the progress.
        Action<int>? progress = Console.IsOutputRedirected && !Console.IsErrorRedirected ? percent => Console.Error.Write($"\rVerifying: {percent}%{(percent == 100 ? "\n" : "")}") : null;
        UsagePrinter.Print(result.GetRequiredValue(_read), result.GetValue(_vendorKey) is { } key ? VendorKey.Load(key) : null, Console.OpenStandardOutput(), progress);
        return Task.FromResult(0);
    }
}
