using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Lifecycle;

/// <summary>What the log says when a server starts or reloads.</summary>
internal static class StartupLog
{
    public static void Banner(ServerLog log, StartOptions options, Setup setup)
    {
        log.Info($"{Product.Name} License Server v{Product.Version} on {options.Machine.Host} ({options.Machine.Platform})");
        log.Info($"License server has pid {Environment.ProcessId}.");
        log.Info($"Logfile path: {setup.Config.LogFile}");
    }

    public static void Features(ServerLog log, Setup setup)
    {
        foreach (var credential in setup.Credentials)
        {
            var removal = setup.MinRemoveSeconds(credential.Vendor.Name) is >= 0 and var seconds ? $"Minimum user remove time set to {seconds} seconds." : "Users cannot be removed.";
            log.Info($"Serving licenses for {credential.Vendor.Name} as site {ServerCredential.SiteOf(credential.Certificate.RawData)}. {removal}");
        }

        log.Info("Serving following features:");
        setup.DescribeFeatures().ToList().ForEach(log.Info);
        setup.Problems.AllWarnings.ToList().ForEach(log.Warn);
    }

    public static void Recovered(ServerLog log, Snapshot? snapshot)
    {
        if (snapshot?.State is { Entries.Count: > 0 } state)
        {
            log.Info($"Keeping the seats and queue places of {state.Sessions.Count()} client(s) until they return, and {state.Entries.Count(entry => entry.Kind == EntryKind.Borrow)} borrow(s).");
        }
    }

    /// <summary>A service has no terminal, so the cause goes to the log even when the configuration is what failed.</summary>
    public static void Failure(ServerLog? log, StartOptions options, Exception cause)
    {
        try
        {
            using var fallback = log is null ? new ServerLog(new ServerConfig { LogFile = LogFileOf(options) }, options with { Console = null }) : null;
            Array.ForEach($"The server cannot start. {cause.Message}".Split('\n'), (log ?? fallback!).Warn);
        }
        catch (LicensingException)
        {
            // The caller still reports the cause on stderr.
        }
    }

    private static string LogFileOf(StartOptions options) => Path.GetFullPath(options.LogFile
        ?? (options.ConfigFile is { } file ? new ConfigReader(file, new SetupProblems()).Read(TextFile.Read(file)).LogFile : null)
        ?? Setup.DefaultLogFile(options));
}
