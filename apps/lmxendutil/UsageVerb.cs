using Seatwarden.Admin.Reports;
using Seatwarden.Licensing;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The command -readusagedb, which prints and verifies a usage database.</summary>
internal sealed class UsageVerb : Verb
{
    private readonly Option<string> _read = new("-readusagedb")
    {
        Description = "Print a usage database and verify it. Exits 1 if it was tampered with.",
        HelpName = "file",
    };

    private readonly Option<string> _vendorKey = new("-vendorkey")
    {
        Description = "With -readusagedb: also check that it comes from this vendor's server.",
        HelpName = "file",
    };

    protected override Option[] Commands => [_read];

    protected override Option[] Options => [_vendorKey];

    protected override Task<int> RunAsync(Option command, ParseResult result)
    {
        // Show progress only if the output is redirected. On a terminal the rows themselves show it.
        var showsProgress = Console.IsOutputRedirected && !Console.IsErrorRedirected;
        var vendor = result.GetValue(_vendorKey) is { } path ? VendorKey.Load(path) : null;
        UsagePrinter.Print(
            result.GetRequiredValue(_read),
            vendor,
            Console.OpenStandardOutput(),
            showsProgress ? ShowProgress : null);
        return Task.FromResult(0);
    }

    private static void ShowProgress(int percent) =>
        Console.Error.Write($"\rVerifying: {percent}%{(percent == 100 ? "\n" : "")}");
}
