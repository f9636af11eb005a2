using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor bill</c>: verifies usage databases, and adds up their use by month.</summary>
internal sealed class BillVerb
{
    private readonly Argument<string[]> _files = new("usage.db")
    {
        Description = "Usage databases, in any order.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> _vendorKey = new("--vendor-key")
    {
        Description = "Your public key, which the files must answer to.",
        HelpName = "file",
        Required = true,
    };

    private readonly Option<string> _from = new("--from")
    {
        Description = "The first day to count, in UTC.",
        HelpName = "YYYY-MM-DD",
    };

    private readonly Option<string> _to = new("--to") { Description = "The last day to count, in UTC.", HelpName = "YYYY-MM-DD" };

    private readonly Option<BillBy> _by = new("--by")
    {
        Description = "Split each feature by user, host or project. That needs USAGE_LEVEL = DETAILED.",
        HelpName = "feature|user|host|project",
    };

    private readonly Option<bool> _csv = new("--csv") { Description = "Print CSV." };
    private readonly Option<bool> _json = new("--json") { Description = "Print JSON." };

    public static Command Build()
    {
        var verb = new BillVerb();
        var command = new Command("bill", "Verify usage databases, and add up seat-hours and peaks by month.") { verb._files };
        command.AddOptions(verb._vendorKey, verb._from, verb._to, verb._by, verb._csv, verb._json);
        command.SetAction(verb.Run);
        return command;
    }

    private static DateOnly? ParseDay(string? text) => text is null ? null : Dates.Parse(text);

    private void Run(ParseResult result)
    {
        var format = ChooseFormat(result);
        var from = ParseDay(result.GetValue(_from));
        var to = ParseDay(result.GetValue(_to));
        if (from > to)
        {
            throw CommandLine.Misuse("--from is after --to.");
        }

        var vendor = VendorKey.Load(result.GetRequiredValue(_vendorKey));
        var bill = new Biller(result.GetValue(_by), from, to).Run(result.GetRequiredValue(_files), vendor);
        CommandLine.Print(format(bill));
        bill.Notes.ForEach(Console.Error.WriteLine);
        if (bill.Lines.Count == 0)
        {
            Console.Error.WriteLine("These files record no use in that period.");
        }
    }

    private Func<Bill, string> ChooseFormat(ParseResult result) => (result.GetValue(_csv), result.GetValue(_json)) switch
    {
        (true, true) => throw CommandLine.Misuse("Choose --csv or --json."),
        (true, false) => BillFormats.Csv,
        (false, true) => BillFormats.Json,
        (false, false) => BillFormats.Table,
    };
}
