using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server;
using Seatwarden.Web;
using Seatwarden.Web.Logins;

namespace Seatwarden.Dashboard;

/// <summary>The routes that read the server's records. With <c>format=csv</c> a report is a download.</summary>
internal sealed class RecordRoutes(AdminParts admin, WebSessions sessions)
{
    public async Task HistoryAsync(HttpContext context) =>
        await WebJson.WriteAsync(context, await admin.Reports.ChartAsync(context.Query("feature"), context.Query("range")));

    public async Task ReportAsync(HttpContext context)
    {
        var (from, to, seats) = (Day(context, "from"), Day(context, "to"), Number(context, "seats"));
        var question = new Message.GetReport(context.Query("vendor"), context.Query("feature"), from, to, seats);
        var report = await admin.Reports.ReadAsync(question, withNames: await sessions.CallerOfAsync(context) is not null);
        await WriteAsync(context, "report", report, ReportCsv.Format);
    }

    public async Task ChargesAsync(HttpContext context)
    {
        var question = new AdminRequest.GetCharges(
            context.Query("by"), context.Query("vendor"), context.Query("feature"), Day(context, "from"), Day(context, "to"));
        await WriteAsync(context, "charges", (ChargeReport)await ReadAsync(context, question), ReportCsv.Format);
    }

    public async Task AuditAsync(HttpContext context)
    {
        var question = new AdminRequest.GetAudit(Day(context, "from"), Day(context, "to"))
        {
            Search = context.Query("search").Trim(),
            Limit = Number(context, "limit") ?? int.MaxValue,
        };
        await WriteAsync(context, "audit", (AuditReport)await ReadAsync(context, question), ReportCsv.Format);
    }

    public async Task AccountsAsync(HttpContext context) =>
        await WebJson.WriteAsync(context, (AccountList)await ReadAsync(context, new AdminRequest.GetAccounts()));

    private static DateOnly? Day(HttpContext context, string name) =>
        context.Query(name) is [_, ..] day ? Dates.Parse(day) : null;

    private static int? Number(HttpContext context, string name) =>
        context.Query(name) is [_, ..] number ? Numbers.Parse(number, 1, int.MaxValue) : null;

    private static Task WriteAsync<T>(HttpContext context, string name, T report, Func<T, string> asCsv) =>
        context.Query("format") == "csv" ? context.DownloadCsvAsync(name, asCsv(report)) : WebJson.WriteAsync(context, report);

    private async Task<object> ReadAsync(HttpContext context, AdminRequest.Query query) =>
        await admin.Desk.ReadAsync(query, await sessions.RequireCallerAsync(context));
}
