using Microsoft.AspNetCore.Http;
using Seatwarden.Web;
using Seatwarden.Web.Logins;

namespace Seatwarden.Dashboard;

/// <summary>Every route of the web server, with the access that it needs.</summary>
internal static class DashboardRoutes
{
    private static readonly Pages Pages = new(typeof(DashboardRoutes).Assembly);
    private static readonly string[] Files = ["chart.js", "overview.js", "clients.js"];

    public static Route[] Of(
        StatusRoutes status,
        RecordRoutes records,
        ActionRoutes actions,
        SessionRoutes sessions,
        RequestDelegate metrics) =>
    [
        Pages.RouteTo("index.html", "/"),
        Pages.RouteTo("dashboard.js"),
        Pages.RouteTo("report.html", "/report"),
        Pages.RouteTo("report.js"),
        Pages.RouteTo("charges.html", "/charges"),
        Pages.RouteTo("charges.js"),
        Pages.RouteTo("audit.html", "/audit"),
        Pages.RouteTo("audit.js"),
        .. Files.Select(Pages.RouteTo),
        .. sessions.All,
        new("GET", "/healthz", Access.Probe, status.HealthAsync),
        new("GET", "/readyz", Access.Probe, status.ReadinessAsync),
        new("OPTIONS", "/", Access.Probe, status.HealthAsync),
        new("OPTIONS", "/healthz", Access.Probe, status.HealthAsync),
        new("OPTIONS", "/readyz", Access.Probe, status.ReadinessAsync),
        new("GET", "/metrics", Access.Viewer, metrics),
        new("GET", "/api/v1/status", Access.Viewer, context => status.StatusAsync(context, withClients: true)),
        new("GET", "/api/v1/overview", Access.Viewer, context => status.StatusAsync(context, withClients: false)),
        new("GET", "/api/v1/clients", Access.Viewer, status.ClientsAsync),
        new("GET", "/api/v1/history", Access.Viewer, records.HistoryAsync),
        new("GET", "/api/v1/report", Access.Viewer, records.ReportAsync),
        new("GET", "/api/v1/charges", Access.Account, records.ChargesAsync),
        new("GET", "/api/v1/audit", Access.Account, records.AuditAsync),
        new("GET", "/api/v1/accounts", Access.Account, records.AccountsAsync),
        new("POST", "/api/v1/reload", Access.Account, actions.ReloadAsync),
        new("POST", "/api/v1/remove-user", Access.Account, actions.RemoveAsync),
        new("POST", "/api/v1/add-license", Access.Account, actions.AddLicenseAsync),
    ];

    public static string Query(this HttpContext context, string name) => context.Request.Query[name].ToString();
}
