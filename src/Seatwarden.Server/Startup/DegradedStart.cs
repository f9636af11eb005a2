using Seatwarden.Configuration;
using Seatwarden.Configuration.Checks;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Store;
using Seatwarden.Store.Backups;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Startup;

/// <summary>
/// Decides whether a server starts although its files have errors. Running applications lose their seats if it stays down, so a
/// server that may have holders starts, keeps them, and grants nothing new. Any other server fails to start, which makes the
/// errors obvious.
/// </summary>
internal sealed class DegradedStart(IReplication replication)
{
    /// <exception cref="LicensingException">The server must not start. The message lists the errors.</exception>
    public Setup ReadSetup(StartOptions options)
    {
        var setup = WithUsableLog(Setup.Read(options));
        var problems = setup.Problems;
        IgnoreUnusableSettings(setup);
        if ((problems.Errors.Count > 0 || problems.NoLicense is not null) && !(CanRun(setup) && MayHaveHolders(setup.Config)))
        {
            problems.ThrowOnErrors();
        }

        if (problems.Errors.Count == 0)
        {
            return setup;
        }

        // The error may be in the port's setting. Holders reconnect to the port that they know, which the marker records.
        if (!setup.Config.IsHal && options.Port is null && int.TryParse(setup.Config.State.Marker?.Port, out var port))
        {
            setup.Config.Port = port;
        }

        setup.Config.HasErrors = true;
        return setup.OnlyForHolders();
    }

    public static string[] WarningsOf(Setup setup) => setup switch
    {
        { Catalog.Suspension: not null } =>
            ["The files have errors. The server runs to keep its holders and waiters, and grants nothing new until a reload."],
        { Problems.NoLicense: { } problem } =>
            [$"{problem} The server runs to keep its holders and waiters, and serves the licenses when they are back."],
        _ => [],
    };

    private Setup WithUsableLog(Setup setup)
    {
        try
        {
            LogFile.CheckWritable(setup.Log.File);
            return setup;
        }
        catch (LicensingException e) when (MayHaveHolders(setup.Config))
        {
            setup.Problems.Errors.Add(e.Error.Message);
            return setup with { Log = setup.Log with { File = OperatingSystem.IsWindows() ? "NUL" : "/dev/null" } };
        }
        catch (LicensingException) when (setup.Problems.Errors.Count > 0)
        {
            return setup;
        }
    }

    private void IgnoreUnusableSettings(Setup setup)
    {
        var config = setup.Config;
        var foreign = Array.FindAll(config.BindAddresses, address => Preflight.WhyForeign(address) is not null);
        if (foreign.Length > 0 && MayHaveHolders(config))
        {
            setup.Problems.Errors.AddRange(foreign.Select(Preflight.WhyForeign).OfType<string>());
            config.AwaitedAddress = foreign[0];
            config.BindAddresses = [.. config.BindAddresses.Except(foreign)];
        }

        var hasHalLicense = setup.Catalog.EverInForce.Any(license => license.IsHal);
        if (config.IsHal && !hasHalLicense && StoredBy(config) is { Snapshot.Id.Sequence: > 0 } stored && !IsOfGroup(stored))
        {
            Array.Clear(config.HalServers);
        }
    }

    private static bool IsOfGroup(StoredState? stored) => stored is not null && stored.Snapshot.Group != Guid.Empty;

    // A HAL member must not serve alone from its group's state, and its peers refuse a member that has no licenses.
    private bool CanRun(Setup setup) =>
        setup.Credentials.Count > 0
        && Database.EngineProblem is null
        && !SetupChecks.OfHal(setup).Any()
        && (setup.Config.IsHal ? setup.Problems.NoLicense is null : !IsOfGroup(StoredBy(setup.Config)));

    private bool MayHaveHolders(ServerConfig config) =>
        !StateLocation.IsInUse(config.State.Directory)
        && (MissingState.IsGone(config.State)
            || (StoredBy(config) is { } stored && (stored.Snapshot.State.Sessions.Any() || stored.Loss is not null)));

    private StoredState? StoredBy(ServerConfig config)
    {
        try
        {
            var directory = config.State.Directory;
            return StateLocation.IsInUse(directory) ? null : OldState.ReadAnyFormat(directory, replication);
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            return null;
        }
    }
}
