using Seatwarden.Admin.Reports;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The command -audit, which prints who has done what to a server.</summary>
internal sealed class AuditVerb(ServerFlags server, ReportFlags form) : Verb
{
    private readonly Option<bool> _audit = new("-audit")
    {
        Description = "Show who did what to the server, when, from where, and whether it worked.",
    };

    protected override Option[] Commands => [_audit];

    protected override Option[] Options => [.. server.WithPassword, .. form.All];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var (from, to) = form.PeriodIn(result);
        var print = form.PrinterOf(result, AdminJson.Default.AuditReport, AdminText.Format, ReportCsv.Format);
        var control = await server.ControlOfOneAsync(command, result);
        print(await control.ReadAsync(new AdminRequest.GetAudit(from, to), AdminJson.Default.AuditReport));
        return 0;
    }
}
