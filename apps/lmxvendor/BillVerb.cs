using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.Apps.LmxVendor;

internal static class BillVerb
{
    public static Command Build()
    {
        var files = new Argument<string[]>("usage.db") { Description = "Usage databases, in any order.", Arity = ArgumentArity.OneOrMore };
        var vendorKey = new Option<string>("--vendor-key") { Description = "Your public key, which the files must answer to.", HelpName = "file", Required = true };
        var from = new Option<string>("--from") { Description = "The first day to count, in UTC.", HelpName = "YYYY-MM-DD" };
        var to = new Option<string>("--to") { Description = "The last day to count, in UTC.", HelpName = "YYYY-MM-DD" };
        var by = new Option<BillBy>("--by") { Description = "Split each feature by user or project. That needs USAGE_LEVEL = DETAILED.", HelpName = "feature|user|project" };
        var (csv, json) = (new Option<bool>("--csv") { Description = "Print CSV." }, new Option<bool>("--json") { Description = "Print JSON." });
        var command = new Command("bill", "Verify usage databases, and add up seat-hours and peaks by month.") { files, vendorKey, from, to, by, csv, json };
        command.SetAction(result =>
        {
            if ((result.GetValue(csv) && result.GetValue(json) ? "Choose --csv or --json." : Day(from) > Day(to) ? "--from is after --to." : null) is { } mistake)
            {
                throw CommandLine.Misuse(mistake);
            }

            var bill = new Biller(result.GetValue(by), Day(from), Day(to)).Run(result.GetRequiredValue(files), VendorKey.Load(result.GetRequiredValue(vendorKey)));
            CommandLine.Print(result.GetValue(csv) ? BillFormats.Csv(bill) : result.GetValue(json) ? BillFormats.Json(bill) : BillFormats.Table(bill));
            bill.Notes.ForEach(Console.Error.WriteLine);
            if (bill.Lines.Count == 0)
            {
                Console.Error.WriteLine("These files record no use in that period.");
            }

            DateOnly? Day(Option<string> option) => result.GetValue(option) is { } text ? Dates.Parse(text) : null;
        });
        return command;
    }
}
