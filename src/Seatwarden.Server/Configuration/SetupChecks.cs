using Seatwarden.Hosting;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Web;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Configuration;

/// <summary>Mistakes that show only when settings and licenses are seen together.</summary>
internal static class SetupChecks
{
    public static void Run(Setup setup, SetupProblems findings)
    {
        findings.Errors.AddRange([.. Hal(setup), .. Storage(setup.Config), .. Usage(setup), .. Web(setup.Config)]);
        findings.Warnings.AddRange([.. Reservations(setup), .. Assignments(setup), .. RemoveTime(setup)]);
        RuleFeatures(setup, findings);
    }

    private static IEnumerable<string> Hal(Setup setup)
    {
        var (hal, ordinary) = (setup.Catalog.Licenses.FirstOrDefault(license => license.IsHal), setup.Catalog.Licenses.FirstOrDefault(license => !license.IsHal));
        var missing = Enumerable.Range(1, 3).Where(number => setup.Config.HalServers[number - 1] is null).Select(number => $"HAL_SERVER{number}").ToList();
        if (hal is not null && ordinary is not null)
        {
            yield return $"A server has HAL licenses or ordinary ones, not a mix: {hal.Name} ({hal.Location}) has HAL_SERVERS = 3, and {ordinary.Name} ({ordinary.Location}) has not.";
        }
        else if (missing.Count > 0 && (hal is not null || setup.Config.IsHal))
        {
            yield return $"The configuration lacks {string.Join(", ", missing)}. A HAL group needs all three HAL_SERVER lines{(hal is null ? "" : $", and {hal.Name} ({hal.Location}) is a HAL license")}.";
        }
        else if (setup.Config.IsHal && ordinary is not null)
        {
            yield return $"The configuration has HAL_SERVER lines, but {ordinary.Name} ({ordinary.Location}) lacks HAL_SERVERS = 3. Ask {ordinary.Vendor} for a HAL license.";
        }
    }

    private static IEnumerable<string> Storage(ServerConfig config) => new[]
    {
        Database.EngineProblem,
        Directory.Exists(config.LogFile) ? $"The log {config.LogFile} is a directory. Name a file with LOG_FILE or -logfile." : null,
        Directory.Exists(config.UsageDatabase) ? $"USAGE_DATABASE names the directory {config.UsageDatabase}. Name a file." : null,
        File.Exists(config.StateDirectory) ? $"STATE_DIR names the file {config.StateDirectory}. Name a directory." : null,
    }.OfType<string>();

    private static IEnumerable<string> Usage(Setup setup)
    {
        if (setup.Config.UsageDatabase is { } path && setup.Credentials.Count > 1 && !path.Contains(Setup.VendorPlaceholder, StringComparison.OrdinalIgnoreCase))
        {
            yield return $"USAGE_DATABASE needs {Setup.VendorPlaceholder} in its path on a server with several vendors, so that none sees another's usage.";
        }
    }

    private static IEnumerable<string> Web(ServerConfig config)
    {
        if (config.WebNeedsLogin && config.Password is null)
        {
            yield return "WEB_VIEW = LOGIN needs a REMOTE_ACCESS_PASSWORD to log in with.";
        }

        if (config.WebListen is { Port: > 0 } web && web.Port == config.Port && (ListenAddress.IsAny(web.Address) || ListenAddress.IsAny(config.BindAddress) || web.Address.Equals(config.BindAddress)))
        {
            yield return $"WEB_LISTEN needs a port of its own: {web.Port} is the license port.";
        }

        WebServer.LoadCertificates(config);
    }

    private static IEnumerable<string> Reservations(Setup setup) =>
        from listing in setup.Catalog.Features
        let reserved = listing.Rules.Reservations.Sum(rule => (long)rule.Count)
        let seats = listing.Pools.Where(pool => !pool.IsToken).Sum(pool => (long)pool.Capacity(setup.LoadedOn))
        where reserved > seats
        select $"{listing.Rules.Reservations[^1].Location}: {reserved} seat(s) of {listing.Name} are reserved, which is more than its COUNT of {seats}."
            + (listing.Pools[0].IsToken ? " Reserve the features that a token depends on." : "");

    private static IEnumerable<string> Assignments(Setup setup) =>
        from listing in setup.Catalog.Features
        from kind in new[]
        {
            (Term: "USERBASED", Names: listing.Rules.AssignedUsers.Count, Places: listing.Pools.Max(pool => pool.License.UserBased is { } n ? Math.Min(n, pool.Capacity(setup.LoadedOn)) : 0)),
            (Term: "HOSTBASED", Names: listing.Rules.AssignedHosts.Count, Places: listing.Pools.Max(pool => pool.License.HostBased is { } n ? Math.Min(n, pool.Capacity(setup.LoadedOn)) : 0)),
        }
        where kind.Names > kind.Places
        select $"{kind.Names} name(s) are assigned to {listing.Name}, which has {kind.Places} {kind.Term} place(s).";

    private static IEnumerable<string> RemoveTime(Setup setup) =>
        from credential in setup.Credentials
        let inForce = setup.MinRemoveSeconds(credential.Vendor.Name)
        where setup.Config.MinRemoveSeconds is { } asked && asked != inForce
        select $"MIN_USER_REMOVE_TIME = {setup.Config.MinRemoveSeconds} is below the floor that {credential.Vendor.Name} set, so {inForce} applies.";

    private static void RuleFeatures(Setup setup, SetupProblems findings)
    {
        var served = setup.Catalog.Features.Select(listing => listing.Name).Append("ALL").ToHashSet(StringComparer.OrdinalIgnoreCase);
        foreach (var rule in setup.Config.Rules.Where(rule => rule.Feature is not null && !served.Contains(rule.Feature) && setup.WhyUnserved(rule.Feature) is null))
        {
            var isAccessTypo = rule.Kind <= RuleKind.DenyBorrow && served.Any(name => IsTypo(rule.Feature!, name));
            (isAccessTypo ? findings.Errors : findings.Warnings).Add($"{rule.Location}: this server has no feature {rule.Feature}.{Spelling.Suggest(rule.Feature!, served)}");
        }
    }

    // A rule may outlive its feature, and f2 beside f3 is no slip. One letter wrong or two swapped in a longer name is.
    private static bool IsTypo(string written, string name) => (name.Length >= 5 || name == "ALL") && written.Where(char.IsAsciiDigit).SequenceEqual(name.Where(char.IsAsciiDigit))
        && Spelling.Distance(written, name) <= (written.ToUpperInvariant().Order().SequenceEqual(name.ToUpperInvariant().Order()) ? 2 : 1);
}
