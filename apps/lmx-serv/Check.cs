using Seatwarden.Configuration;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing.Files;
using Seatwarden.Server.Startup;
using Seatwarden.Store.Backups;
using Seatwarden.Store.Format1;

namespace Seatwarden.Apps.LmxServ;

/// <summary>
/// Implements -check. It fails if the server would not start, would grant nothing, or would leave out a license.
/// </summary>
internal static class Check
{
    public static int Run(StartOptions options)
    {
        var setup = Setup.Read(options);
        setup.Problems.Errors.AddRange(Preflight.Failures(setup));
        setup.Problems.ThrowOnErrors();
        var member = setup.Config.IsHal ? HalIdentity.Find(setup.Config, setup.Config.Port, options.Machine.Host) : 0;
        var obstacle = ObstacleToServing(setup, member);
        Console.WriteLine($"Logfile path: {setup.Log.File}");
        Console.WriteLine($"The permissions are enough for {UserAccount.Name() ?? "this user"}.");
        if (setup.Config.IsHal)
        {
            Console.WriteLine($"This is HAL_SERVER{member}.");
        }

        foreach (var license in setup.DescribeLicenses().Concat(setup.DescribeUnused(worthAWarning: false)))
        {
            Console.WriteLine(license);
        }

        var warnings = setup.Warnings.Concat(Preflight.UnfitUsageFiles(setup)).ToList();
        Terminal.Warn(warnings);
        if (obstacle is not null)
        {
            Console.WriteLine($"The server would start, but grant nothing new. {obstacle}");
            return 1;
        }

        if (setup.Problems.Unserved.Count > 0)
        {
            Console.WriteLine($"The server would start, but {setup.Problems.Unserved.Count} license(s) would not be served.");
            return 1;
        }

        var seeWarnings = warnings.Count > 0 ? $" See the {warnings.Count} warning(s)." : "";
        Console.WriteLine($"The configuration and licenses are valid.{seeWarnings}");
        return 0;
    }

    /// <exception cref="Licensing.LicensingException">Another server has the licenses, or the state is too new.</exception>
    private static string? ObstacleToServing(Setup setup, int member)
    {
        var state = setup.Config.State;
        if (!StateLocation.IsInUse(state.Directory))
        {
            using (var locks = new LicenseLocks(setup.Config, member))
            {
                locks.HoldOnly(setup);
            }

            // A missing state is no obstacle to a HAL member, which gets it from the other two.
            var stored = OldState.ReadAnyFormat(state.Directory, Modules.All.Replication);
            if (MissingState.WhyNotToUse(stored, state) is { } cause && member == 0)
            {
                return $"Its state is missing. {cause}";
            }
        }

        var catalog = setup.Catalog;
        if (!catalog.Loaded.Any(license => license.IsWithinDates(catalog.Day)))
        {
            return "All of its licenses have ended, or have not begun.";
        }

        var unknown = setup.Members.Listed.FirstOrDefault(group => group.Value is null && IsDenied(group.Key)).Key;
        return unknown is null ? null : $"The system does not say who is in @{unknown}, which a DENY rule names.";

        bool IsDenied(string group) => setup.Config.Rules.Exists(rule => rule.Denies && rule.SystemGroups.Contains(group));
    }
}
