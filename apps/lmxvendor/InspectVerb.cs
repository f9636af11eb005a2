using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxVendor;

internal static class InspectVerb
{
    public static Command Build()
    {
        var file = new Argument<string>("license") { Description = "A license file." };
        var vendorKey = new Option<string>("--vendor-key")
        {
            Description = "The public key to check the signatures with.",
            HelpName = "file",
        };
        var json = new Option<bool>("--json") { Description = "Print JSON." };
        var command = new Command("inspect", "Show a license's terms. Exits 1 if any feature is bad.") { file, vendorKey, json };
        command.SetAction(result =>
        {
            var vendor = result.GetValue(vendorKey) is { } path ? VendorKey.Load(path) : null;
            var document = LicenseDocument.Load(result.GetRequiredValue(file));
            var inspection = new Inspection(document, vendor, DateTimeOffset.Now.Day());
            CommandLine.Print(result.GetValue(json) ? inspection.ToJson() : inspection.ToText());
            foreach (var origin in document.Origins.Where(origin => origin.Hosted is not null))
            {
                Console.Error.WriteLine($"It leads to the hosted seats of order {UserText.OneLine(origin.Hosted ?? "")}.");
            }

            inspection.Errors.ForEach(error => Console.Error.WriteLine(error));
            return inspection.Errors.Count == 0 ? 0 : 1;
        });
        return command;
    }
}
