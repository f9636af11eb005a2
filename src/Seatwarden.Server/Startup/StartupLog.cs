using System.Net;
using System.Net.Sockets;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Checks;
using Seatwarden.Configuration.Licenses;
using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Startup;

/// <summary>What the log says when a server starts, reloads or changes its licenses at midnight.</summary>
internal static class StartupLog
{
    public const string WhatIsKept = "Every seat and borrow is kept, and every wait that can still be met.";

    public static void Banner(ServerLog log, StartOptions options, Setup setup)
    {
        log.Info($"{Product.Name} License Server v{Product.Version} on {options.Machine.Host} ({options.Machine.Platform})");
        log.Info($"License server has pid {Environment.ProcessId}.");
        log.Info($"Logfile path: {setup.Log.File}");
    }

    /// <summary>Logs the port twice, because scripts wait for either of two documented spellings of this line.</summary>
    public static void TcpPort(ServerLog log, IPAddress[] addresses, int port)
    {
        log.Info($"License server using TCP port {port}.");
        var isIPv4 = addresses.Length == 0
            || addresses.Any(address => address.Equals(IPAddress.IPv6Any) || address.AddressFamily == AddressFamily.InterNetwork);
        log.Info($"License server using TCP {(isIPv4 ? "IPv4" : "IPv6")} port {port}.");
    }

    public static void Features(ServerLog log, Setup setup)
    {
        foreach (var credential in setup.Credentials)
        {
            var seconds = setup.MinRemoveSeconds(credential.Vendor.Name);
            log.Info($"Serving licenses for {credential.Vendor.Name}.");
            log.Info($"This is its site {ServerCredential.SiteOf(credential.Certificate.RawData)}.");
            log.Info(seconds >= 0 ? $"Minimum user remove time set to {seconds} seconds." : "Users cannot be removed.");
        }

        log.Info("License file(s):");
        setup.Catalog.Loaded.Select(FileOf).Distinct().ToList().ForEach(log.Info);
        Licenses(log, setup);

        static string FileOf(Feature license) => license.Location[..license.Location.LastIndexOf(':')];
    }

    /// <summary>Logs what the new date has changed, if anything.</summary>
    public static void NewDay(ServerLog log, Setup before, Setup after)
    {
        if (!after.Catalog.InForce.SequenceEqual(before.Catalog.InForce))
        {
            log.Info($"Other licenses are in force from {after.Catalog.Day.Iso()}. {WhatIsKept}");
            Licenses(log, after);
        }

        SetupChecks.OfTheDay(after).Except(SetupChecks.OfTheDay(before)).ToList().ForEach(log.Warn);
        ExpiryNotices.Since(before.Catalog.Day, after.Catalog).ToList().ForEach(log.Warn);
    }

    public static void Recovered(ServerLog log, Snapshot? snapshot)
    {
        if (snapshot?.State is { Entries.Count: > 0 } state)
        {
            var clients = state.Sessions.Count();
            var borrows = state.Entries.Count(entry => entry.Kind == EntryKind.Borrow);
            log.Info($"Keeping the seats and waits of {clients} client(s) until they return, and {borrows} borrow(s).");
        }
    }

    /// <summary>
    /// Logs why the server cannot start. A service has no terminal, so this tries to find the log even if the configuration is
    /// what failed.
    /// </summary>
    public static void Failure(ServerLog? log, StartOptions options, Exception cause)
    {
        var message = $"The server cannot start. {cause.Message}";
        if (log is not null)
        {
            log.WarnLines(message);
            return;
        }

        try
        {
            // Do not read the configuration if the command line names the log, since it may be unreadable.
            var config = options.LogFile is null ? ConfigFile.Read(options, new SetupProblems()) : new ServerConfig();
            var file = LogLocation.Of(options, config, new SetupProblems());
            var plain = new LogSettings(file, IsJson: false, Excluded: new HashSet<LogTopic>());
            using var fallback = new ServerLog(plain, options.Time);
            fallback.WarnLines(message);
        }
        catch (LicensingException)
        {
            // The caller still reports the cause on stderr.
        }
    }

    private static void Licenses(ServerLog log, Setup setup)
    {
        log.Info("Serving following features:");
        setup.DescribeLicenses().Concat(setup.DescribeUnused(worthAWarning: false)).ToList().ForEach(log.Info);
    }
}
