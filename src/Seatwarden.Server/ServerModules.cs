using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Licensing;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Auditing;
using Seatwarden.Server.Reloading;
using Seatwarden.Server.Reports;
using Seatwarden.Server.Status;
using Seatwarden.Store;

namespace Seatwarden.Server;

/// <summary>
/// The parts that the program hands to a server, so that this library depends on neither Raft nor the dashboard.
/// </summary>
/// <param name="Replication">Opens the journal of a HAL member.</param>
/// <param name="StartDashboard">Null for a server without a dashboard.</param>
internal sealed record ServerModules(IReplication Replication, DashboardStarter? StartDashboard);

/// <summary>Starts the web server on WEB_LISTEN, which hands the clients' WebSockets to <c>serveSeats</c>.</summary>
/// <returns>An object that stops the web server when it is disposed.</returns>
/// <exception cref="LicensingException">The address or the certificate cannot be used.</exception>
internal delegate Task<IAsyncDisposable> DashboardStarter(
    IPEndPoint address,
    SeatService seats,
    AdminParts admin,
    Func<Stream, IPAddress, Task> serveSeats,
    StartOptions options);

/// <summary>What administrators use, whether they come by the license port or by the dashboard.</summary>
internal sealed record AdminParts(
    StatusBuilder Status,
    DemandReports Reports,
    SetupWarnings Warnings,
    Logins Logins,
    AuditTrail Audit,
    AdminDesk Desk);
