using Seatwarden.Configuration;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Machines;
using Seatwarden.Server.Connections;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>What the ledgers of one instance share.</summary>
internal sealed class HostedParts(OrderDatabase database, KeyRing keys, DistributionOptions options, ServiceLog log) : IDisposable
{
    /// <summary>The files that are left for visitors, the database and relays.</summary>
    private const int SpareFiles = 1500;

    private const int MostConnections = 100_000;

    public OrderDatabase Database => database;

    public ServiceLog Log => log;

    public TimeSpan Lease { get; } = TimeSpan.FromSeconds(options.HostedTimeoutSeconds);

    public LedgerWatch Watch { get; } = new(database);

    public HostedSetups Setups { get; } = new(database, keys, options);

    public Passes Passes { get; } = new(database, keys);

    public TurnThreads Turns { get; } = new();

    public FairLimiter Handshakes { get; } = new(atOnce: 64, longestTurn: TimeSpan.FromSeconds(1), database.Time);

    public ConnectionLimit Limit { get; } =
        new(Math.Clamp(FileLimit.Raise() - SpareFiles, 100, MostConnections), "Hosted seats", log.Line, database.Time);

    /// <summary>The status names the vendor in the place of the machine, which is nothing to a customer.</summary>
    public StartOptions StartOptions { get; } = new()
    {
        Time = database.Time,
        Machine = Machine.Current with { Host = keys.Public.Name },
    };

    public void Dispose() => Turns.Dispose();
}
