using Seatwarden.Dashboard;
using Seatwarden.Replication;
using Seatwarden.Server;

namespace Seatwarden.Apps.LmxServ;

/// <summary>The libraries that make the server complete.</summary>
internal static class Modules
{
    public static ServerModules All { get; } = new(new RaftReplication(), WebServer.StartAsync);
}
