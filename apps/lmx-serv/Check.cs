using Seatwarden.Licensing.Files;
using Seatwarden.Server.Backups;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Lifecycle;

namespace Seatwarden.Apps.LmxServ;

/// <summary>-check. It fails if the server would not start, or would leave out a license.</summary>
internal static class Check
{
    public static int Run(StartOptions options)
    {
        var setup = Setup.Read(options);
        setup.Problems.Errors.AddRange(Rehearsal.Failures(setup));
        setup.Problems.ThrowOnErrors();
        Console.WriteLine($"Logfile path: {setup.Log.File}");
        Console.WriteLine($"The permissions are enough for {UserAccount.Name() ?? "this user"}.");
        if (setup.Config.IsHal)
        {
            Console.WriteLine($"This is HAL_SERVER{HalIdentity.Find(setup.Config, setup.Config.Port, options.Machine.Host)}.");
        }

        foreach (var license in setup.DescribeLicenses().Concat(setup.DescribeUnused(worthAWarning: false)))
        {
            Console.WriteLine(license);
        }

        var warnings = setup.Warnings.Concat(Rehearsal.UnfitUsageFiles(setup)).ToList();
        if (MissingState.IsGone(setup.Config.State) && !setup.Config.IsHal)
        {
            warnings.Add($"The server would grant nothing new, since its state is missing. {setup.Config.State.Search}");
        }

        Terminal.Warn(warnings);
        if (setup.Problems.Unserved.Count > 0)
        {
            Console.WriteLine($"The server would start, but {setup.Problems.Unserved.Count} license(s) would not be served.");
            return 1;
        }

        var tally = warnings.Count > 0 ? $" See the {warnings.Count} warning(s)." : "";
        Console.WriteLine($"The configuration and licenses are valid.{tally}");
        return 0;
    }
}
