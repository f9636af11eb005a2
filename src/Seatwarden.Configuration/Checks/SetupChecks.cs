using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Sqlite;

namespace Seatwarden.Configuration.Checks;

/// <summary>Finds mistakes that show only when settings and licenses are seen together.</summary>
internal static class SetupChecks
{
    public static void Run(Setup setup)
    {
        var problems = setup.Problems;
        problems.Errors.AddRange(OfHal(setup));
        problems.Errors.AddRange(Storage(setup));
        problems.Errors.AddRange(Web(setup.Config));
        problems.Warnings.AddRange(RemoveTime(setup));
        RuleChecks.UnknownFeatures(setup);
    }

    /// <summary>The warnings that depend on the date, because it decides which licenses are in force.</summary>
    public static IEnumerable<string> OfTheDay(Setup setup) =>
    [
        .. setup.Catalog.Warnings,
        .. setup.DescribeUnused(worthAWarning: true),
        .. LicenseDates(setup),
        .. RuleChecks.Reservations(setup),
        .. RuleChecks.Assignments(setup),
    ];

    public static IEnumerable<string> OfHal(Setup setup)
    {
        var hal = setup.Catalog.EverInForce.FirstOrDefault(license => license.IsHal);
        var ordinary = setup.Catalog.EverInForce.FirstOrDefault(license => !license.IsHal);
        var missing = Enumerable.Range(1, 3)
            .Where(number => setup.Config.HalServers[number - 1] is null)
            .Select(number => $"HAL_SERVER{number}")
            .ToList();
        if (hal is not null && ordinary is not null)
        {
            yield return "A server has HAL licenses or ordinary ones, not a mix: "
                + $"{Name(hal)} has HAL_SERVERS = 3, and {Name(ordinary)} has not.";
        }
        else if (missing.Count > 0 && (hal is not null || setup.Config.IsHal))
        {
            var reason = hal is null ? "" : $", and {Name(hal)} is a HAL license";
            yield return $"The configuration lacks {string.Join(", ", missing)}. "
                + $"A HAL group needs all three HAL_SERVER lines{reason}.";
        }
        else if (!setup.Config.IsHal && setup.Config.HalMember is not null)
        {
            yield return "HAL_MEMBER needs the three HAL_SERVER lines. Add them, or take it out.";
        }
        else if (setup.Config.IsHal && ordinary is not null)
        {
            yield return $"The configuration has HAL_SERVER lines, but {Name(ordinary)} lacks HAL_SERVERS = 3. "
                + $"Ask {ordinary.Vendor} for a HAL license.";
        }

        static string Name(Feature license) => $"{license.Name} ({license.Location})";
    }

    private static IEnumerable<string> Storage(Setup setup)
    {
        var config = setup.Config;
        if (Database.EngineProblem is { } problem)
        {
            yield return problem;
        }

        if (Directory.Exists(setup.Log.File))
        {
            yield return $"The log {setup.Log.File} is a directory. Name a file with LOG_FILE or -logfile.";
        }

        if (Directory.Exists(config.UsageDatabase))
        {
            yield return $"USAGE_DATABASE names the directory {config.UsageDatabase}. Name a file.";
        }

        if (File.Exists(config.StateDirectory))
        {
            yield return $"STATE_DIR names the file {config.StateDirectory}. Name a directory.";
        }

        var isOneFileForAll =
            config.UsageDatabase?.Contains(Setup.VendorPlaceholder, StringComparison.OrdinalIgnoreCase) == false;
        if (isOneFileForAll && setup.Credentials.Count > 1)
        {
            yield return $"USAGE_DATABASE needs {Setup.VendorPlaceholder} in its path on a server with several vendors, "
                + "so that none sees another's usage.";
        }
    }

    private static IEnumerable<string> Web(ServerConfig config)
    {
        if (config is { WebNeedsLogin: true, Password: null, OpenId.Issuer: null })
        {
            yield return "WEB_VIEW = LOGIN needs a REMOTE_ACCESS_PASSWORD or an OIDC_ISSUER to log in with.";
        }

        var usesOpenId = config.OpenId != new OpenIdSettings() || config.RolesOfGroups.Count > 0;
        if (usesOpenId && config is { OpenId.Issuer: null } or { OpenId.ClientId: "" } or { RolesOfGroups: [] })
        {
            yield return "OpenID Connect needs OIDC_ISSUER, OIDC_CLIENT_ID, and the groups of a role, such as OIDC_ADMINS.";
        }

        if (config.WebListen is { Port: > 0 } web && web.Port == config.Port && Overlaps(web.Address))
        {
            yield return $"WEB_LISTEN needs a port of its own: {web.Port} is the license port.";
        }

        if (WhyNoCertificate(config) is { } problem)
        {
            yield return problem;
        }

        bool Overlaps(IPAddress one) => ListenAddress.IsAny(one) || config.ListensOnAll || config.BindAddresses.Contains(one);
    }

    private static string? WhyNoCertificate(ServerConfig config)
    {
        try
        {
            config.LoadWebCertificate(warn: _ => { });
            return null;
        }
        catch (LicensingException e)
        {
            return e.Error.Message;
        }
    }

    private static IEnumerable<string> LicenseDates(Setup setup) =>
        from license in setup.Catalog.InForce
        let error = license.CheckDates(setup.Catalog.Day)
        where error is not null
        select error.At(license.Location).Message;

    private static IEnumerable<string> RemoveTime(Setup setup) =>
        from credential in setup.Credentials
        let vendor = credential.Vendor.Name
        let asked = setup.Config.MinRemoveSeconds
        let inForce = setup.MinRemoveSeconds(vendor)
        where asked is not null && asked != inForce
        select $"MIN_USER_REMOVE_TIME = {asked} is below the floor that {vendor} set, so {inForce} applies.";
}
