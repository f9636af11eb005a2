using System.Text.Json;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Reports;

/// <summary>Sends a report over the license port.</summary>
internal sealed class ReportHandler(DemandReports reports)
{
    public Task SendAsync(Connection connection, Message.GetReport request, bool withNames) => JsonReplies.SendAsync(
        connection,
        request,
        async parts =>
        {
            var report = await reports.ReadAsync(request, withNames);
            await JsonSerializer.SerializeAsync(parts, report, DemandJson.Default.DemandReport);
        });
}
