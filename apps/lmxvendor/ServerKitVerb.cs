using Seatwarden.Licensing.Signing;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.Apps.LmxVendor;

internal static class ServerKitVerb
{
    public static Command Build()
    {
        var flags = new KeyFlags();
        var output = new Option<string>("--out")
        {
            Description = "The directory to fill. Make one kit for each site.",
            HelpName = "dir",
            Required = true,
        };
        var floor = CommandLine.Number(
            "--min-remove-time",
            "The floor under MIN_USER_REMOVE_TIME, in seconds; -1 forbids removal. The default is 120.",
            -1,
            int.MaxValue);
        var release = CommandLine.Number(
            "--min-release-time",
            "Let the site end a hold or an idle named place once it is so many seconds old. By default it cannot.",
            0,
            int.MaxValue);
        var writeOffs = CommandLine.Number(
            "--write-offs",
            "Let the site write off so many borrows a year, as on lost laptops. The default is 0.",
            0,
            int.MaxValue);
        var server = new Option<string>("--server")
        {
            Description = "An lmx-serv executable to copy into the kit.",
            HelpName = "exe",
        };
        var command = new Command("server-kit", "Make a site's server credential and configuration file.")
        {
            flags.Key,
            flags.PassphraseFile,
            output,
            floor,
            release,
            writeOffs,
            server,
        };
        command.SetAction(result =>
        {
            var key = flags.Load(result);
            var allowances = new Allowances(result.GetValue(release), result.GetValue(writeOffs) ?? 0);
            var credential = key.IssueCredential(result.GetValue(floor) ?? ServerCredential.DefaultMinRemoveSeconds, allowances);
            var written = ServerKit.Write(credential, result.GetRequiredValue(output), result.GetValue(server));
            written.ForEach(path => Console.WriteLine($"Wrote {path}."));
            Console.WriteLine(
                $"This is site {ServerCredential.SiteOf(credential.Certificate.RawData)}; its usage databases will say so.");
        });
        return command;
    }
}
