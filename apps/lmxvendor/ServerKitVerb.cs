using Seatwarden.Licensing.Signing;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor server-kit</c>: makes a site's server credential and configuration file.</summary>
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
        var site = new SiteFlags();
        var server = new Option<string>("--server")
        {
            Description = "An lmx-serv executable to copy into the kit, with the lmxendutil and lmxrun beside it.",
            HelpName = "exe",
        };
        var command = new Command("server-kit", "Make a site's server credential and configuration file.");
        command.AddOptions([.. flags.All, output, .. site.All, server]);
        command.SetAction(result =>
        {
            var credential = site.Read(result).Issue(flags.Load(result));
            var program = result.GetValue(server) is { } given ? ServerProgram.At(given) : null;
            var written = ServerKit.Write(credential, result.GetRequiredValue(output), program);
            written.ForEach(path => Console.WriteLine($"Wrote {path}."));
            foreach (var missing in program?.Tools.Where(tool => !tool.Exists) ?? [])
            {
                Console.Error.WriteLine($"Warning: there is no {missing}, so the kit lacks it.");
            }

            Console.WriteLine(
                $"This is site {ServerCredential.SiteOf(credential.Certificate.RawData)}; its usage databases will say so.");
        });
        return command;
    }
}
